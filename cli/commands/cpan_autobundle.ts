import type { Context, Report } from "../command.ts";
import { listingReport } from "../render/listing.ts";

/** `rs cpan autobundle [NAME]` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const bundle = await (await open()).cpan.autobundle(name);
  return { ...listingReport(bundle), note: bundle.dry ? undefined : `To install them: rs install ${bundle.module}` };
}
