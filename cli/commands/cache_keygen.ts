import type { Command, Context, Report } from "../command.ts";

/** `rs cache keygen` */
export const command: Command = {
  name: "cache keygen",
  group: "Share builds",
  usage: "",
  summary: "Make a key to sign builds with, and print its public half",
  details: "See [Trust](sharing.md#trust).",
  count: [0, 0],
  flags: ["key", "dry"],
  examples: [["cache keygen", "the secret key goes in RS_HOME"]],
  json: "`{ file, publicKey }`",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.cache.keygen();
  if (root.options.dry) return { value, lines: () => [`Would write a secret key to ${value.file}`] };
  const note =
    `The secret key is in ${value.file}. Those who use the cache add the public one to trustedKeys in their profile.`;
  return { value, lines: () => [value.publicKey], note };
}
