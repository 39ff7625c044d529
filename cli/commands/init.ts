import type { Command, Context, Report } from "../command.ts";

/** `rs init` */
export const command: Command = {
  name: "init",
  group: "Recipes",
  usage: "[DIR]",
  summary: "Start a project, in which an editor completes recipe keys",
  details: "See [Writing recipes](recipes.md#writing-recipes).",
  count: [0, 1],
  flags: ["dry"],
  examples: [["init recipes", "rs.config.ts, a first cookbook, and a config for Deno's language server"]],
  json: "`{ dry, created }`",
  effect: "reads",
  run,
};

async function run({ args: [folder], open }: Context): Promise<Report> {
  const value = await (await open()).init(folder);
  const lines = value.created.map((file) => `${value.dry ? "Would create" : "Created"} ${file}`);
  return { value, lines: () => lines.length > 0 ? lines : ["Nothing to do."] };
}
