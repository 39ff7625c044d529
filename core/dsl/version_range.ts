import { compareRecipeVersions } from "../version.ts";

const BOUND = /^(>=|<=|>|<|==?|!=|\^|~)(v?\d[\w.+:~-]*)$/;

/** Whether what follows a request's `@` is meant as a range, and not as one version. */
export function isRange(text: string): boolean {
  return /^\s*[<>=!^~]/.test(text);
}

/** The test for a range such as `>=1.2, <2`, all of whose bounds have to hold. Undefined if it is malformed. */
export function parseRange(range: string): ((version: string) => boolean) | undefined {
  const bounds = range.trim().replace(/([<>=^~])\s+/g, "$1").split(/[\s,]+/).map((it) => BOUND.exec(it));
  if (bounds.includes(null)) return;
  return (version) => bounds.every((bound) => holds(version, bound![1], bound![2]));
}

/** Whether a version is the wanted one, or in the wanted range. */
export function satisfies(version: string, wanted: string): boolean {
  return isRange(wanted) ? parseRange(wanted)?.(version) ?? false : version === wanted;
}

function holds(version: string, operator: string, bound: string): boolean {
  const order = compareRecipeVersions(version, bound);
  if (operator === "^" || operator === "~") {
    const [own, other] = [bound, version].map((it) => /\d+(\.\d+)*/.exec(it)?.[0].split(".").map(BigInt) ?? []);
    const fixed = operator === "~" ? 2 : own.findIndex((part) => part > 0) + 1 || own.length;
    return order >= 0 && own.slice(0, fixed).every((part, index) => part === (other[index] ?? 0n));
  }
  // A release's own pre-releases are not what `<2` means.
  if (operator === "<" && /^v?[\d.]+$/.test(bound)) return compareRecipeVersions(version, `${bound}~`) < 0;
  return operator === "!=" ? order !== 0 : operator.includes(order === 0 ? "=" : order < 0 ? "<" : ">");
}
