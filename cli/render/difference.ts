import type { Difference } from "../../mod.ts";

/** One line a path, marked A, M or D, in the order of paths. */
export function* formatDifference({ added, changed, missing }: Difference): Generator<string> {
  // Each list is in order already, and may hold millions.
  const lists = Object.entries({ A: added, M: changed, D: missing }).map(([mark, paths]) => ({ mark, paths, at: 0 }));
  for (let left; (left = lists.filter(({ paths, at }) => at < paths.length)).length > 0;) {
    const first = left.reduce((a, b) => b.paths[b.at] < a.paths[a.at] ? b : a);
    yield `${first.mark} ${first.paths[first.at++]}`;
  }
}

/** Such as `2 added, 1 missing`; empty when nothing differs. */
export function summarizeDifference(difference: Difference): string {
  return (["added", "changed", "missing"] as const)
    .filter((kind) => difference[kind].length > 0)
    .map((kind) => `${difference[kind].length} ${kind}`)
    .join(", ");
}
