import type { Command, Context, Report } from "../command.ts";
import { formatInfo } from "../render/catalog.ts";

/** `rs info` */
export const command: Command = {
  name: "info",
  group: "Find",
  usage: "NAME",
  summary: "Show what goes by a name",
  details: "That may be a recipe, a module, a distribution, an author and an installed package.",
  count: [1, 1],
  flags: ["build", "mirror", "refresh", "offline", "noPager"],
  examples: [
    ["info Try::Tiny", "the module, its distribution, and the package if it is installed"],
    ["info ETHER", "an author"],
  ],
  json: "info",
  effect: "reads",
  run,
};

async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).info(name);
  return { value, lines: () => formatInfo(value), paged: true };
}
