import type { Context, Report } from "../command.ts";
import { differenceCounts, differenceLines } from "../render/difference.ts";

/** `rs diff OID` */
export async function run({ args: [oid], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.diff(oid);
  const { dry } = root.options;
  const counts = differenceCounts(value);
  return {
    value,
    lines: () => differenceLines(value),
    note: counts === "" ? "Nothing differs from the ledger." : `${dry ? "Would record" : "Recorded"} ${oid}: ${counts}`,
    paged: dry,
  };
}
