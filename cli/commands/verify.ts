import type { Context, Report } from "../command.ts";
import { differenceCounts, differenceLines } from "../render/difference.ts";

/** `rs verify`. Files that nobody owns are shown, but are no failure. */
export async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.verify();
  const intact = value.changed.length + value.missing.length === 0;
  const verdict = intact
    ? "Every owned file is intact"
    : value.repaired
    ? "Repaired"
    : "The root differs from the ledger";
  const counts = differenceCounts(value);
  return {
    value,
    lines: () => [
      ...differenceLines(value),
      ...(value.saved ?? []).map(({ path, copy }) => `Saved your ${path} as ${copy}`),
    ],
    note: counts === "" ? `${verdict}.` : `${verdict}: ${counts}`,
    status: intact || value.repaired ? 0 : 1,
  };
}
