import { isDirect, reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { View } from "../ledger/store.ts";
import type { Reasons, Tree } from "../results.ts";

/** Why a package is in the root: the shortest chain from each direct package that reaches it. */
export function why({ ledger }: View, pkg: Package): Reasons {
  const installed = ledger.installed();
  const chains = new Map([[pkg, [pkg.oid]]]);
  for (const [needed, chain] of chains) {
    for (const other of installed) {
      if (!chains.has(other) && other.needs.some(({ name }) => name === needed.name)) {
        chains.set(other, [other.oid, ...chain]);
      }
    }
  }
  const fromDirect = [...chains].filter(([start]) => start !== pkg && isDirect(start)).map(([, chain]) => chain);
  return { oid: pkg.oid, direct: isDirect(pkg), chains: fromDirect };
}

/** The runtime dependencies of one package, or of all the direct ones. */
export function tree({ ledger }: View, top?: Package): Tree {
  const installed = ledger.installed();
  const roots = top ? [top] : installed.filter(isDirect);
  const oidsOf = (packages: Package[]): string[] => [...new Set(packages.map(({ oid }) => oid))].sort();
  const depends = [...reachable(installed, roots)].map((pkg): [string, string[]] => [
    pkg.oid,
    oidsOf(pkg.needs.flatMap(({ name }) => ledger.named(name))),
  ]);
  return { roots: oidsOf(roots), depends: Object.fromEntries(depends) };
}
