import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs compile SOURCE [OID]` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return outcomeReport(await root.compile(args[0], args.at(1)));
}
