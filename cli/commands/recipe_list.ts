import type { Command, Context, Report } from "../command.ts";

/** `rs recipe list` */
export const command: Command = {
  name: "recipe list",
  group: "Recipes",
  usage: "",
  summary: "List the cookbooks' entries",
  count: [0, 0],
  flags: ["build"],
  examples: [["recipe list --build ./recipes", "yours and the bundled ones"]],
  json: "`[{ name, version?, file? }]`",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).recipe.list();
  const [names, versions] = [value.map((it) => it.name), value.map((it) => it.version ?? "-")]
    .map((column) => column.map((text) => text.padEnd(Math.max(...column.map(({ length }) => length)))));
  return {
    value,
    lines: () => value.map(({ file = "bundled" }, index) => `${names[index]}  ${versions[index]}  ${file}`),
  };
}
