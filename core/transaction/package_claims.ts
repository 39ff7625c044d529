import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import type { Claim, Layer, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ancestorsOf, childOf, nameOf, parentOf, within } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";

/**
 * The claims that a package makes on a root. Where the root has a symlink for one of its folders, as in `lib64` →
 * `lib`, its content is claimed where the link leads, so nothing is ever written through a link.
 */
export function computeClaims(store: Store, pkg: Package, leaving: ReadonlySet<string>): Claim[] {
  const { root, db, pool, home } = store.layout;
  const holdsRecords = new Set(
    [db, pool, home].flatMap((it) => within(root, it) || []).flatMap((path) => [...ancestorsOf(path), path]),
  );
  const findRank = makeRankFinder(pkg.layers);
  const claims = new Map<string, Claim>();
  const folders = new Map([["", { path: "", onDisk: true }]]);

  function claim(entry: FileEntry, path: string, rank: number): void {
    if (claims.has(path) && (entry.kind !== "folder" || claims.get(path)?.kind !== "folder")) {
      throw new RsError("conflict", `${pkg.oid} has two entries for ${path}, one of them through a symlink`);
    }
    if (store.isReserved(path) || entry.kind !== "folder" && holdsRecords.has(path)) {
      throw new RsError("conflict", `${pkg.oid} would overwrite ${path}, which rs itself uses`);
    }
    claims.set(path, {
      ...entry,
      path,
      owner: pkg.oid,
      rank,
      stamp: 0,
      source: path === entry.path ? undefined : entry.path,
    });
  }

  function follow(path: string): string | undefined {
    const link = childOf(root, path);
    const top = store.ledger.claims.stack(path).at(-1);
    if (!isFolder(link) || top && leaving.has(top.owner)) return;
    const inside = within(root, realPath(link));
    if (inside !== undefined) return inside;
    throw new RsError("conflict", `${pkg.oid} has files in ${path}, which is a symlink that leads out of the root`, {
      hint: `Make ${link} a folder or a mount.`,
    });
  }

  for (const entry of store.pool.locate(pkg).manifest.entries) {
    const rank = findRank(entry.path);
    const parent = folders.get(parentOf(entry.path));
    if (rank === undefined || !parent) continue;
    const path = childOf(parent.path, nameOf(entry.path));
    const found = entry.kind === "folder" && parent.onDisk ? disk.lstat(childOf(root, path))?.kind : undefined;
    const real = found === "symlink" && !entry.replaces ? follow(path) : undefined;
    if (real === undefined) claim(entry, path, rank);
    else if (real !== "") {
      for (const folder of [...ancestorsOf(real), real]) if (!claims.has(folder)) claim(entry, folder, rank);
    }
    if (entry.kind === "folder") {
      folders.set(entry.path, { path: real ?? path, onDisk: found === "folder" || real !== undefined });
    }
  }
  return [...claims.values()];
}

/** The rank of the highest layer that covers a path. A layer covers the folders above its parts too. */
function makeRankFinder(layers: Layer[]): (path: string) => number | undefined {
  const tests = layers.toReversed().map(({ rank, subtrees, paths }) => {
    const exact = new Set([...paths ?? [], ...subtrees?.flatMap(ancestorsOf) ?? []]);
    const covers = (path: string): boolean =>
      !subtrees && !paths || exact.has(path) || !!subtrees?.some((top) => within(top, path) !== undefined);
    return { rank, covers };
  });
  return (path) => tests.find(({ covers }) => covers(path))?.rank;
}
