import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs uninstall NAME...` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return outcomeReport(await root.uninstall(args), "Nothing to remove: other packages still need it.");
}
