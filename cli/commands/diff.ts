import type { Command, Context, Report } from "../command.ts";
import { formatDifference, summarizeDifference } from "../render/difference.ts";

/** `rs diff` */
export const command: Command = {
  name: "diff",
  group: "Work on packages",
  usage: "OID",
  summary: "Record all that differs from the ledger as a package",
  details: "It prints an `A`, `M` or `D` line for each path.",
  count: [1, 1],
  flags: ["dry", "ign", "noPager"],
  examples: [["diff site-1 --dry", "only show what differs"], ["diff site-1", "record it, or merge it into site-1"]],
  json: "difference",
  effect: "changes",
  run,
};

async function run({ args: [oid], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.diff(oid);
  const { dry } = root.options;
  const counts = summarizeDifference(value);
  return {
    value,
    lines: () => formatDifference(value),
    note: counts === "" ? "Nothing differs from the ledger." : `${dry ? "Would record" : "Recorded"} ${oid}: ${counts}`,
    paged: dry,
  };
}
