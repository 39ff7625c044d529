import type { Difference } from "../../mod.ts";

/** One line a path, marked A, M or D, in the order of paths. */
export function differenceLines({ added, changed, missing }: Difference): string[] {
  const marked = (mark: string, paths: string[]): [string, string][] => paths.map((path) => [path, mark]);
  return [...marked("A", added), ...marked("M", changed), ...marked("D", missing)]
    .sort(([a], [b]) => a < b ? -1 : a > b ? 1 : 0)
    .map(([path, mark]) => `${mark} ${path}`);
}

/** Such as `2 added, 1 missing`; empty when nothing differs. */
export function differenceCounts(difference: Difference): string {
  return (["added", "changed", "missing"] as const)
    .filter((kind) => difference[kind].length > 0)
    .map((kind) => `${difference[kind].length} ${kind}`)
    .join(", ");
}
