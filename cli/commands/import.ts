import type { Command, Context, Report } from "../command.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs import` */
export const command: Command = {
  name: "import",
  group: "Share builds",
  usage: "FILE",
  summary: "Install an export, with no compiler and no network",
  count: [1, 1],
  flags: ["dry", "force", "perl", "prefix"],
  examples: [["import plack.tar", "refused if a package is tied to another root, perl or platform"]],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args: [file], open }: Context): Promise<Report> {
  return reportOutcome(await (await open()).import(file));
}
