import type { Command, Context, Report } from "../command.ts";
import { reportPackages } from "../render/packages.ts";

/** `rs orphan` */
export const command: Command = {
  name: "orphan",
  group: "Inspect",
  usage: "",
  summary: "List the packages in the pool that nothing needs any more",
  count: [0, 0],
  flags: [],
  examples: [["orphan", "what rs adopt would erase"]],
  json: "`[package]`",
  effect: "reads",
  run,
};

async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  return reportPackages(await root.orphan(), "No orphans.", terminal);
}
