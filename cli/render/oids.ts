import { pluralize, wrapText } from "./text.ts";

/** The longest line of package names. It is fixed, so that a result is the same in a pipe and on any terminal. */
const WIDTH = 80;

/** What happened to some packages: one line if their oids fit in it, and else their count above a sorted paragraph. */
export function summarizePackages(verb: string, oids: string[]): string[] {
  if (oids.length === 0) return [];
  const line = `${verb} ${oids.join(", ")}`;
  if (oids.length === 1 || line.length <= WIDTH) return [line];
  return [`${verb} ${pluralize(oids.length, "package")}:`, ...formatOids(oids)];
}

/** Oids as a sorted, indented paragraph. */
export function formatOids(oids: string[]): string[] {
  return wrapText(oids.toSorted().join(", "), WIDTH - 2).map((line) => `  ${line}`);
}
