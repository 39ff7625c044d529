import type { Context, Report } from "../command.ts";
import { packagesReport } from "../render/packages.ts";

/** `rs list` */
export async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  return packagesReport(await root.list(), `No packages in ${root.path}.`, terminal);
}
