import type { Command, Context, Report } from "../command.ts";
import { BUILD_FLAGS, RESOLVE_FLAGS } from "../flags.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs upgrade` */
export const command: Command = {
  name: "upgrade",
  group: "Install",
  usage: "[NAME...]",
  summary: "Install the latest versions",
  details: "With no name, it upgrades everything except what was asked for at a version.",
  count: [0, Infinity],
  flags: ["dry", "latest", "force", "keepGoing", "keepBuildDeps", "queue", "key", ...BUILD_FLAGS, ...RESOLVE_FLAGS],
  examples: [
    ["upgrade", "all but what was asked for at a version"],
    ["upgrade Plack --latest", "and all beneath it"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return reportOutcome(await root.upgrade(args));
}
