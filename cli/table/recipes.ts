import type { Command } from "../command.ts";

/** The commands under "Recipes". */
export const RECIPES: Command[] = [
  {
    name: "recipe convert",
    group: "Recipes",
    usage: "FILE",
    summary: "Print an App::rs build file as a TypeScript cookbook",
    count: [1, 1],
    flags: [],
    examples: [["recipe convert build.pl", "redirect it to a .ts file; stderr says what was lost"]],
    effect: "reads",
    load: () => import("../commands/recipe_convert.ts"),
  },
];
