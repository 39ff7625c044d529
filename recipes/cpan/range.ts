import { RsError } from "../../core/error.ts";
import { compareVersionTexts, parseVersion } from "./version.ts";

type Operator = "<" | "<=" | ">" | ">=" | "==" | "!=";

/** Conditions that must all hold, as in `>= 1.2, != 1.5, < 2`. None means any version. */
export type Range = readonly { operator: Operator; version: string }[];

const HOLDS: Record<Operator, number[]> = {
  "<": [-1],
  "<=": [-1, 0],
  ">": [1],
  ">=": [0, 1],
  "==": [0],
  "!=": [-1, 1],
};

/** Reads a range as CPAN::Meta::Requirements does: a bare version is a minimum. */
export function parseRange(text: string): Range {
  const parts = text.split(",").map((part) => part.trim());
  const conditions = parts.slice(0, parts.findLastIndex(Boolean) + 1).map((part) => {
    const operator = (["<=", ">=", "==", "!=", "<", ">"] as const).find((it) => part.startsWith(it));
    const version = part.slice(operator?.length).trim();
    if (!parseVersion(version)) throw new RsError("usage", `"${version}" in "${text}" is not a Perl version`);
    return { operator: operator ?? ">=", version };
  });
  // `>= 0` says nothing, and a range without conditions saves finding a module's version.
  return intersect(conditions.filter((it) => it.operator !== ">=" || compareVersionTexts(it.version, "0") > 0));
}

/** The range that meets all of some ranges. It is an error if no version can. */
export function intersect(...ranges: Range[]): Range {
  const range = [...new Map(ranges.flat().map((it) => [it.operator + it.version, it])).values()];
  if (isEmpty(range)) throw new RsError("conflict", `No version can be ${formatRange(range)}`);
  return range;
}

function isEmpty(range: Range): boolean {
  const versionsAfter = (...operators: Operator[]): string[] =>
    range.filter(({ operator }) => operators.includes(operator)).map(({ version }) => version).sort(
      compareVersionTexts,
    );
  const [exact] = versionsAfter("==");
  if (exact !== undefined) return !accepts(range, exact);
  const [least = "0", most] = [versionsAfter(">", ">=").at(-1), versionsAfter("<", "<=").at(0)];
  // Bounds that meet or cross leave one candidate at most.
  return most !== undefined && compareVersionTexts(least, most) >= 0 && !accepts(range, least);
}

/** Whether a version is in a range. A module with no version counts as 0. */
export function accepts(range: Range, version: string | undefined): boolean {
  return range.every((it) => HOLDS[it.operator].includes(compareVersionTexts(version, it.version)));
}

/** Whether a range sets more than a minimum, and so may call for an older release than the latest. */
export function isPinned(range: Range): boolean {
  return range.some(({ operator }) => operator[0] !== ">");
}

/** A range as text that `parseRange` and Perl's tools read. */
export function formatRange(range: Range): string {
  if (range.length === 1 && range[0].operator === ">=") return range[0].version;
  return range.map(({ operator, version }) => `${operator} ${version}`).join(", ") || "0";
}

/** The range of one version. It has no conditions if the text is not a version. */
export function toExactRange(version: string): Range {
  return version !== "undef" && parseVersion(version) ? [{ operator: "==", version }] : [];
}

/** The same range, less the conditions that others imply: one `==`, or else a bound on each side and the exclusions. */
export function simplifyRange(range: Range): Range {
  // The sort is stable, so the order of the operators decides between two bounds at one version.
  const select = (...operators: Operator[]): Range =>
    operators.flatMap((operator) => range.filter((it) => it.operator === operator))
      .sort((a, b) => compareVersionTexts(a.version, b.version));
  if (select("==").length > 0) return select("==").slice(0, 1);
  const excluded = new Map(select("!=").map((it) => [it.version, it]));
  return [...select(">=", ">").slice(-1), ...select("<", "<=").slice(0, 1), ...excluded.values()];
}
