import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs cpan recompile` */
export async function run({ open }: Context): Promise<Report> {
  return outcomeReport(await (await open()).cpan.recompile(), "Nothing to rebuild.");
}
