import type { Context, Report } from "../command.ts";
import { infoLines } from "../render/catalog.ts";

/** `rs info NAME` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).info(name);
  return { value, lines: () => infoLines(value), paged: true };
}
