import type { Outcome } from "../../mod.ts";
import type { Report } from "../command.ts";
import { counted } from "./words.ts";

/** More files than this, taken from one owner, are counted and not listed. */
const LISTED = 5;

/** The report of a command that changes the root. `idle` is what it says when no package came or went. */
export function outcomeReport(outcome: Outcome, idle = "Nothing to do."): Report {
  return { value: outcome, lines: () => outcomeLines(outcome, idle) };
}

function outcomeLines({ dry, installed, removed, built, saved, covered, paths }: Outcome, idle: string): string[] {
  const named = (done: string, planned: string, oids: string[]): string[] =>
    oids.length === 0 ? [] : [`${dry ? planned : done} ${oids.join(", ")}`];
  const lines = [
    ...named("Built", "Would build", built),
    ...named("Installed", "Would install", installed),
    ...named("Removed", "Would remove", removed),
    ...(paths?.write ?? []).map((path) => `  write  ${path}`),
    ...(paths?.delete ?? []).map((path) => `  delete ${path}`),
    ...coveredLines(covered, dry),
    // Never summarised: each is the only copy of somebody's work.
    ...saved.map(({ path, copy }) => dry ? `Would save your ${path}` : `Saved your ${path} as ${copy}`),
  ];
  return lines.length > 0 ? lines : [idle];
}

function coveredLines(covered: Outcome["covered"], dry: boolean): string[] {
  const groups = Map.groupBy(covered, ({ by, from }) => JSON.stringify([by, from]));
  return [...groups.values()].flatMap((files) => {
    const { by, from } = files[0];
    const what = from === undefined
      ? counted(files.length, "unowned file")
      : `${counted(files.length, "file")} from ${from}`;
    const shown = files.length > LISTED ? files.slice(0, LISTED - 2) : files;
    return [
      `${by} ${dry ? "would take" : "took"} over ${what}:`,
      ...shown.map(({ path }) => `  ${path}`),
      ...shown.length < files.length ? [`  and ${files.length - shown.length} more`] : [],
    ];
  });
}
