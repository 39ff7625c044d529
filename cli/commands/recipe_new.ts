import type { Context, Report } from "../command.ts";

/** `rs recipe new URL|FILE` */
export async function run({ args: [from], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.recipe.new(from);
  const note = root.options.dry ? undefined : `Wrote ${value.file}; rs install with that path builds it.`;
  return { value, lines: () => value.text.trimEnd().split("\n"), note };
}
