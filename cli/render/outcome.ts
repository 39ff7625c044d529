import type { Outcome, Root } from "../../mod.ts";
import type { Report } from "../command.ts";
import { formatOids, summarizePackages } from "./oids.ts";
import { pluralize } from "./text.ts";

/** More files than this, taken from one owner, are counted and not listed. */
const LISTED = 5;
/** An install of more packages than this is summarised. */
const NAMED = 10;

/** The report of a command that changes the root. `idle` is what it says when no package came or went. */
export function reportOutcome(outcome: Outcome, idle = "Nothing to do."): Report {
  return { value: outcome, lines: () => formatOutcome(outcome, idle) };
}

/** The report of an install. Of many packages, it names only those that the user has asked for. */
export async function reportInstall(root: Root, outcome: Outcome): Promise<Report> {
  if (outcome.dry || outcome.installed.length <= NAMED) return reportOutcome(outcome);
  const direct = new Set((await root.direct()).map(({ oid }) => oid));
  const requested = outcome.installed.filter((oid) => direct.has(oid));
  return { value: outcome, lines: () => formatOutcome(outcome, "", formatCounts(outcome, requested)) };
}

function formatOutcome(outcome: Outcome, idle: string, installs = formatInstalls(outcome)): string[] {
  const { dry, removed, saved, covered, paths } = outcome;
  const lines = [
    ...installs,
    ...summarizePackages(`${dry ? "Would restore" : "Restored"} the deleted files of`, outcome.restored ?? []),
    ...summarizePackages(dry ? "Would remove" : "Removed", removed),
    ...(paths?.write ?? []).map((path) => `  write  ${path}`),
    ...(paths?.delete ?? []).map((path) => `  delete ${path}`),
    ...formatCovered(covered, dry),
    // Never summarised: each is the only copy of somebody's work.
    ...saved.map(({ path, copy }) => dry ? `Would save your ${path}` : `Saved your ${path} as ${copy}`),
  ];
  return lines.length > 0 ? lines : [idle];
}

function formatInstalls({ dry, built, installed }: Outcome): string[] {
  const builds = summarizePackages(dry ? "Would build" : "Built", built);
  const installs = summarizePackages(dry ? "Would install" : "Installed", installed);
  if (builds.length <= 1) return [...builds, ...installs];
  if (new Set(built).symmetricDifference(new Set(installed)).size === 0) {
    return summarizePackages(dry ? "Would build and install" : "Built and installed", built);
  }
  // The progress display has already named each build, except in a dry run.
  const count = `${dry ? "Would build" : "Built"} ${pluralize(built.length, "package")}`;
  if (!dry) return [count, ...installs];
  if (installs.length <= 1) return [...builds, ...installs];
  return [
    count,
    ...summarizePackages("Would build but not keep", built.filter((oid) => !installed.includes(oid))),
    ...installs,
  ];
}

function formatCounts({ built, installed }: Outcome, requested: string[]): string[] {
  const total = `Installed ${pluralize(installed.length, "package")}`;
  return [
    ...built.length > 0 ? [`Built ${pluralize(built.length, "package")}`] : [],
    ...requested.length > 0
      ? [`${total}, of which you asked for ${requested.length}:`, ...formatOids(requested)]
      : [total],
  ];
}

function formatCovered(covered: Outcome["covered"], dry: boolean): string[] {
  const groups = Map.groupBy(covered, ({ by, from }) => JSON.stringify([by, from]));
  return [...groups.values()].flatMap((files) => {
    const { by, from } = files[0];
    const what = from === undefined
      ? pluralize(files.length, "unowned file")
      : `${pluralize(files.length, "file")} from ${from}`;
    const shown = files.length > LISTED ? files.slice(0, LISTED - 2) : files;
    return [
      `${by} ${dry ? "would take" : "took"} over ${what}:`,
      ...shown.map(({ path }) => `  ${path}`),
      ...shown.length < files.length ? [`  and ${files.length - shown.length} more`] : [],
    ];
  });
}
