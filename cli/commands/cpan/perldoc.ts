import type { Command, Context, Report } from "../../command.ts";
import { splitLines } from "../../render/escape.ts";

/** `rs cpan perldoc` */
export const command: Command = {
  name: "cpan perldoc",
  group: "CPAN",
  usage: "MODULE",
  summary: "Show a module's manual",
  details: "The module need not be installed.",
  count: [1, 1],
  flags: ["mirror", "refresh", "offline", "perl", "noPager"],
  examples: [["cpan perldoc Try::Tiny", "installed or not"]],
  json: "`{ text }`",
  effect: "changes",
  run,
};

async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.perldoc(name);
  return { value, lines: () => splitLines(value.text), paged: true };
}
