import type { Context } from "../context.ts";
import { findBuild, isMoved, type Package } from "../ledger/records.ts";

/** Names those of some packages whose files still hold a path that the root has been moved from. */
export function warnOfMoved({ layout, emit }: Context, packages: Package[]): void {
  const moved = packages.filter((pkg) => isMoved(pkg, layout.root));
  for (const [root, group] of Map.groupBy(moved, (pkg) => findBuild(pkg)!.root)) {
    const oids = group.map(({ oid }) => oid).sort().join(", ");
    const remedy = "rs upgrade builds again those whose recipes it finds";
    emit({ type: "warning", message: `These still hold the path ${root}, and may not work here: ${oids}. ${remedy}` });
  }
}
