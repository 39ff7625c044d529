import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import type { Claim } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf, nameOf, parentOf } from "../paths.ts";
import { describeClaim } from "./unowned.ts";

/**
 * Claims on the unowned bytecode that Python has compiled from some sources, and on its `__pycache__` folders, as if
 * the sources' owner had them. Left behind, those folders would keep a removed package importable.
 */
export function findBytecode({ layout, ledger }: Store, sources: Claim[]): Claim[] {
  return [...Map.groupBy(sources, ({ path }) => childOf(parentOf(path), "__pycache__"))].flatMap(([folder, group]) => {
    const stat = disk.lstat(childOf(layout.root, folder));
    if (stat?.kind !== "folder") return [];
    const modules = new Set(group.map(({ path }) => nameOf(path).slice(0, -".py".length)));
    const compiled = (attempt(() => disk.list(childOf(layout.root, folder))) ?? []).filter(({ name, kind }) =>
      kind === "file" && modules.has(/^(.+?)\.[a-z]+-?\d+[\w-]*(\.opt-\d)?\.pyc$/.exec(name)?.[1] ?? "")
    );
    const { owner, rank } = group[0];
    return [[folder, stat] as const, ...compiled.map((child) => [childOf(folder, child.name), child] as const)]
      .filter(([path]) => compiled.length > 0 && ledger.claims.stack(path).length === 0)
      .map(([path, stat]) => ({ ...describeClaim(path, stat, childOf(layout.root, path)), owner, rank }));
  });
}
