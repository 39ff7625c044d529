import type { Command, Context, Report } from "../../command.ts";
import { splitLines } from "../../render/escape.ts";

/** `rs cpan readme` */
export const command: Command = {
  name: "cpan readme",
  group: "CPAN",
  usage: "NAME",
  summary: "Show a distribution's README",
  count: [1, 1],
  flags: ["mirror", "refresh", "offline", "noPager"],
  examples: [["cpan readme Try::Tiny", "without installing it"]],
  json: "`{ text }`",
  effect: "changes",
  run,
};

async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.readme(name);
  return { value, lines: () => splitLines(value.text), paged: true };
}
