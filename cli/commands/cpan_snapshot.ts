import type { Context, Report } from "../command.ts";
import { listingReport } from "../render/listing.ts";

/** `rs cpan snapshot [DIR]` */
export async function run({ args: [folder], open }: Context): Promise<Report> {
  return listingReport(await (await open()).cpan.snapshot(folder));
}
