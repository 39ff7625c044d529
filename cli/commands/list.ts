import type { Command, Context, Report } from "../command.ts";
import { reportPackages } from "../render/packages.ts";

/** `rs list` */
export const command: Command = {
  name: "list",
  group: "Inspect",
  usage: "",
  summary: "List the packages in the root, newest first",
  count: [0, 0],
  flags: ["refdb"],
  examples: [["list", "one oid a line"], ["list --json", "with versions, times and dependencies"]],
  json: "`[package]`",
  effect: "reads",
  run,
};

async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  return reportPackages(await root.list(), `No packages in ${root.path}.`, terminal);
}
