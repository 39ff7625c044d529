import type { Outcome } from "../../mod.ts";
import type { Report } from "../command.ts";
import { named } from "./named.ts";
import { counted } from "./words.ts";

/** More files than this, taken from one owner, are counted and not listed. */
const LISTED = 5;

/** The report of a command that changes the root. `idle` is what it says when no package came or went. */
export function outcomeReport(outcome: Outcome, idle = "Nothing to do."): Report {
  return { value: outcome, lines: () => outcomeLines(outcome, idle) };
}

function outcomeLines(outcome: Outcome, idle: string): string[] {
  const { dry, removed, saved, covered, paths } = outcome;
  const lines = [
    ...arrivalLines(outcome),
    ...named(dry ? "Would remove" : "Removed", removed),
    ...(paths?.write ?? []).map((path) => `  write  ${path}`),
    ...(paths?.delete ?? []).map((path) => `  delete ${path}`),
    ...coveredLines(covered, dry),
    // Never summarised: each is the only copy of somebody's work.
    ...saved.map(({ path, copy }) => dry ? `Would save your ${path}` : `Saved your ${path} as ${copy}`),
  ];
  return lines.length > 0 ? lines : [idle];
}

function arrivalLines({ dry, built, installed }: Outcome): string[] {
  const builds = named(dry ? "Would build" : "Built", built);
  const installs = named(dry ? "Would install" : "Installed", installed);
  if (builds.length <= 1) return [...builds, ...installs];
  if (new Set(built).symmetricDifference(new Set(installed)).size === 0) {
    return named(dry ? "Would build and install" : "Built and installed", built);
  }
  // Progress has named each build as it ended, but a plan has no progress.
  return [...dry ? builds : [`Built ${counted(built.length, "package")}`], ...installs];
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
