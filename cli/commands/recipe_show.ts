import type { Context, Report } from "../command.ts";

/** `rs recipe show NAME`, laid out as a script. */
export async function run({ args: [name], open }: Context): Promise<Report> {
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
