import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs recipe check` */
export const command: Command = {
  name: "recipe check",
  group: "Recipes",
  usage: "[PATH...]",
  summary: "Type-check and validate recipes",
  count: [0, Infinity],
  flags: ["build"],
  examples: [["recipe check tool.ts", "one module"], ["recipe check", "those of --build, or else this folder's"]],
  json: "`{ files, recipes }`",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).recipe.check(args);
  return { value, lines: () => [`No fault in ${pluralize(value.files.length, "file")}: ${value.recipes.join(", ")}`] };
}
