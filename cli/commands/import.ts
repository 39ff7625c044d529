import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs import FILE` */
export async function run({ args: [file], open }: Context): Promise<Report> {
  return outcomeReport(await (await open()).import(file));
}
