import type { Context, Report } from "../command.ts";
import { matrixLines } from "../render/matrix.ts";

/** `rs test REQUEST...` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).test(args);
  return { value, lines: () => matrixLines(value), status: value.ok ? 0 : 1 };
}
