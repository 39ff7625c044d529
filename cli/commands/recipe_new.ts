import type { Command, Context, Report } from "../command.ts";

/** `rs recipe new` */
export const command: Command = {
  name: "recipe new",
  group: "Recipes",
  usage: "URL|FILE",
  summary: "Write a recipe for an archive or a single file",
  count: [1, 1],
  flags: ["output", "dry", "distfiles"],
  examples: [["recipe new https://example.org/tool-1.2.tar.gz", "writes tool.ts, with the hash and the style"]],
  json: "`{ file, recipe, text }`",
  effect: "changes",
  run,
};

async function run({ args: [from], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.recipe.new(from);
  const note = root.options.dry ? undefined : `Wrote ${value.file}; rs install with that path builds it.`;
  return { value, lines: () => value.text.trimEnd().split("\n"), note };
}
