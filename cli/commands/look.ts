import type { Context, Report } from "../command.ts";

/** `rs look NAME` */
export async function run({ args: [name], flags, open, enter }: Context): Promise<Report> {
  const value = await (await open()).look(name);
  const status = flags.json ? 0 : await enter(value);
  return { value, lines: () => [], status, note: `The folder stays until rs clean: ${value.dir}` };
}
