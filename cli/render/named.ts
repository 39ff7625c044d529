import { counted, wrapped } from "./words.ts";

/** The longest line of package names. It is fixed, so that a result is the same in a pipe and on any terminal. */
const WIDTH = 80;

/** What happened to some packages: one line if their oids fit in it, and else their count above a sorted paragraph. */
export function named(verb: string, oids: string[]): string[] {
  if (oids.length === 0) return [];
  const line = `${verb} ${oids.join(", ")}`;
  if (oids.length === 1 || line.length <= WIDTH) return [line];
  return [`${verb} ${counted(oids.length, "package")}:`, ...oidLines(oids)];
}

/** Oids as a sorted, indented paragraph. */
export function oidLines(oids: string[]): string[] {
  return wrapped(oids.toSorted().join(", "), WIDTH - 2).map((line) => `  ${line}`);
}
