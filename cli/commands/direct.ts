import type { Command, Context, Report } from "../command.ts";
import { reportPackages } from "../render/packages.ts";

/** `rs direct` */
export const command: Command = {
  name: "direct",
  group: "Inspect",
  usage: "",
  summary: "List the packages that were asked for",
  count: [0, 0],
  flags: [],
  examples: [["direct", "without those that are only dependencies"]],
  json: "`[package]`",
  effect: "reads",
  run,
};

async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  return reportPackages(await root.direct(), `No direct requests in ${root.path}.`, terminal);
}
