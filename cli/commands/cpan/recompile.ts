import type { Command, Context, Report } from "../../command.ts";
import { BUILD_FLAGS, RESOLVE_FLAGS } from "../../flags.ts";
import { reportOutcome } from "../../render/outcome.ts";

/** `rs cpan recompile` */
export const command: Command = {
  name: "cpan recompile",
  group: "CPAN",
  usage: "",
  summary: "Rebuild the compiled packages that were built for another perl",
  count: [0, 0],
  flags: ["dry", "force", "keepGoing", ...BUILD_FLAGS, ...RESOLVE_FLAGS],
  examples: [["cpan recompile", "after an upgrade of perl"], ["cpan recompile --dry", "see which they are"]],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ open }: Context): Promise<Report> {
  return reportOutcome(await (await open()).cpan.recompile(), "Nothing to rebuild.");
}
