import type { Command, Context, Report } from "../../command.ts";
import { RESOLVE_FLAGS } from "../../flags.ts";
import { reportListing } from "./report_listing.ts";

/** `rs cpan snapshot` */
export const command: Command = {
  name: "cpan snapshot",
  group: "CPAN",
  usage: "[DIR]",
  summary: "Lock a project's releases in cpanfile.snapshot",
  details: "It can also lock the whole root.",
  count: [0, 1],
  flags: ["dry", "noTest", ...RESOLVE_FLAGS],
  examples: [["cpan snapshot", "for the project in this folder; rs install --frozen reads it"]],
  json: "listing",
  effect: "changes",
  run,
};

async function run({ args: [folder], open }: Context): Promise<Report> {
  return reportListing(await (await open()).cpan.snapshot(folder));
}
