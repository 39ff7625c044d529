import type { Command, Context, Report } from "../command.ts";
import { splitLines } from "../render/escape.ts";

/** `rs recipe convert` */
export const command: Command = {
  name: "recipe convert",
  group: "Recipes",
  usage: "FILE",
  summary: "Print an App::rs build file as a TypeScript cookbook",
  count: [1, 1],
  flags: [],
  examples: [["recipe convert build.pl", "redirect it to a .ts file; stderr says what was lost"]],
  json: "`{ text, lost }`",
  effect: "reads",
  run,
};

async function run({ args: [file], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.recipe.convert(file);
  for (const message of value.lost) root.options.onEvent?.({ type: "warning", message });
  return { value, lines: () => splitLines(value.text) };
}
