import type { Context, Report } from "../command.ts";
import { packagesReport } from "../render/packages.ts";

/** `rs direct` */
export async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  return packagesReport(await root.direct(), `No direct requests in ${root.path}.`, terminal);
}
