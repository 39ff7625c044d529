import type { Package } from "./records.ts";

/** Whether a package is wanted itself, and not only as a dependency. One that `install` did not build always is. */
export function isDirect(pkg: Package): boolean {
  return pkg.direct !== undefined || pkg.projects !== undefined || pkg.origin !== "install";
}

/** The packages that `roots` reach over runtime edges, themselves included. Cycles need no special care. */
export function reachable(installed: Package[], roots: Package[]): Set<Package> {
  const byName = Map.groupBy(installed, (pkg) => pkg.name);
  const reached = new Set(roots);
  for (const pkg of reached) {
    for (const { name } of pkg.needs) for (const needed of byName.get(name) ?? []) reached.add(needed);
  }
  return reached;
}

/** The installed packages that no direct one reaches. */
export function unreachable(installed: Package[]): Package[] {
  const live = reachable(installed, installed.filter(isDirect));
  return installed.filter((pkg) => !live.has(pkg));
}

/** Those of `staying` that would lose a dependency if `pkg` went. */
export function findDependents(pkg: Package, staying: Package[]): Package[] {
  if (staying.some((other) => other.name === pkg.name)) return [];
  return staying.filter((other) => other.needs.some((need) => need.name === pkg.name));
}
