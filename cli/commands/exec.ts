import type { Context, Report } from "../command.ts";

/** `rs exec PROGRAM [ARG...]` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.exec(args);
  return { value, lines: () => [], status: value.code };
}
