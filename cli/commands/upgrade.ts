import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs upgrade [NAME...]` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return outcomeReport(await root.upgrade(args));
}
