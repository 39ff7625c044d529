import type { Context, Report } from "../command.ts";

/** `rs cache keygen` */
export async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.cache.keygen();
  if (root.options.dry) return { value, lines: () => [`Would write a secret key to ${value.file}`] };
  const note =
    `The secret key is in ${value.file}. Those who use the cache add the public one to trustedKeys in their profile.`;
  return { value, lines: () => [value.publicKey], note };
}
