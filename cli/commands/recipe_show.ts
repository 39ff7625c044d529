import type { Command, Context, Report } from "../command.ts";

/** `rs recipe show` */
export const command: Command = {
  name: "recipe show",
  group: "Recipes",
  usage: "NAME",
  summary: "Print the commands that a build would run",
  count: [1, 1],
  flags: ["build", "prefix", "bootstrap", "target", "noTest", "mirror", "perl", "noPager"],
  examples: [["recipe show hello", "as a script"], ["recipe show JSON::XS", "for a CPAN distribution too"]],
  json: "preview",
  effect: "changes",
  run,
};

/** Lays the commands out as a script. */
async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).recipe.show(name);
  const { oid, depends, buildDepends, patches, env, steps } = value;
  const lists = Object.entries({ depends, buildDepends, patches }).filter(([, list]) => list.length > 0);
  const lines = (): string[] => [
    `# ${oid}`,
    ...lists.map(([key, list]) => `# ${key}: ${list.join(", ")}`),
    ...Object.entries(env).map(([name, text]) => `export ${name}='${text.replaceAll("'", `'\\''`)}'`),
    ...steps.flatMap(({ step, commands }) => ["", `# ${step}`, ...commands.flatMap((command) => command.split("\n"))]),
  ];
  return { value, lines, paged: true };
}
