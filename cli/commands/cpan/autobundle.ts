import type { Command, Context, Report } from "../../command.ts";
import { RESOLVE_FLAGS } from "../../flags.ts";
import { reportListing } from "./report_listing.ts";

/** `rs cpan autobundle` */
export const command: Command = {
  name: "cpan autobundle",
  group: "CPAN",
  usage: "[NAME]",
  summary: "List the root's CPAN packages in a bundle",
  details: "It writes `~/.cpan/Bundle/NAME.pm`.",
  count: [0, 1],
  flags: ["dry", ...RESOLVE_FLAGS],
  examples: [["cpan autobundle Mine", "rs install Bundle::Mine then fills another root"]],
  json: "listing",
  effect: "changes",
  run,
};

async function run({ args: [name], open }: Context): Promise<Report> {
  const bundle = await (await open()).cpan.autobundle(name);
  return { ...reportListing(bundle), note: bundle.dry ? undefined : `To install them: rs install ${bundle.module}` };
}
