import type { Command, Context, Report } from "../command.ts";
import { formatDifference, summarizeDifference } from "../render/difference.ts";

/** `rs verify` */
export const command: Command = {
  name: "verify",
  group: "Inspect",
  usage: "",
  summary: "Check the root against the ledger's hashes",
  count: [0, 0],
  flags: ["repair", "dry", "ign"],
  examples: [
    ["verify", "exits 1 if an owned file is changed or missing, or a program cannot load"],
    ["verify --repair", "put those right, saving your edits"],
  ],
  json: "difference",
  effect: "reads",
  run,
};

/** Files that nobody owns are shown, but are no failure. */
async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.verify();
  const intact = value.changed.length + value.missing.length === 0;
  const { unloadable = [] } = value;
  const verdict = unloadable.length > 0 && (intact || value.repaired)
    ? `Some programs cannot load. Try: rs install --rebuild ${
      [...new Set(unloadable.map(({ owner }) => owner))].join(" ")
    }`
    : intact
    ? "Every owned file is intact"
    : value.repaired
    ? "Repaired"
    : "The root differs from the ledger";
  const counts = summarizeDifference(value);
  return {
    value,
    lines: () => [
      ...formatDifference(value),
      ...unloadable.map(({ path, library, owner }) => `L ${path} of ${owner} cannot load ${library}`),
      ...(value.saved ?? []).map(({ path, copy }) => `Saved your ${path} as ${copy}`),
    ],
    note: counts === "" ? `${verdict}.` : `${verdict}: ${counts}`,
    status: (intact || value.repaired) && unloadable.length === 0 ? 0 : 1,
  };
}
