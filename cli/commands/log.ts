import type { Context, Report } from "../command.ts";
import { linesOf } from "../render/visible.ts";

/** `rs log NAME` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.log(name);
  return { value, lines: () => linesOf(value.text), paged: true };
}
