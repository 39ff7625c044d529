import { PathSet } from "../collections/path_set.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import type { Claim, Layer, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { LIMITS } from "../limits.ts";
import { ancestorsOf, childOf, nameOf, parentOf, within } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import type { EntryList } from "../pool/entry_list.ts";

/** A package that arrives, and what its claims are made from. */
interface Arrival {
  oid: string;
  entries: EntryList;
  findRank(path: string): number | undefined;
}

/**
 * The claims that packages make on a root. Only their paths are held, and each claim is made when it is asked for.
 * Where the root has a symlink for one of their folders, as in `lib64` → `lib`, its content is claimed where the link
 * leads, so nothing is ever written through a link.
 */
export class Arrivals {
  readonly paths: PathSet = new PathSet();
  readonly #packages: Arrival[] = [];
  /** By a path's number: its first claim, as one number that tells the package and the entry. */
  readonly #first: number[] = [];
  /** The same, for the later claims on the few paths that have any. */
  readonly #later = new Map<number, number[]>();

  constructor(readonly store: Store, packages: Package[], readonly leaving: ReadonlySet<string>) {
    for (const pkg of packages) this.#add(pkg);
  }

  /** New objects each time, in the order of the packages. */
  claimsOn(path: string): Claim[] {
    const number = this.paths.indexOf(path);
    return number < 0 ? [] : [this.#first[number], ...this.#later.get(number) ?? []].map((code) => {
      const { oid, entries, findRank } = this.#packages[Math.floor(code / LIMITS.entries)];
      const entry = entries.at(code % LIMITS.entries);
      const source = path === entry.path ? undefined : entry.path;
      return { ...entry, path, owner: oid, rank: findRank(entry.path)!, stamp: 0, source };
    });
  }

  #add(pkg: Package): void {
    const { store, store: { layout: { root, db, pool, home } } } = this;
    const holdsRecords = new Set(
      [db, pool, home].flatMap((it) => within(root, it) || []).flatMap((path) => [...ancestorsOf(path), path]),
    );
    const [{ entries }, findRank] = [store.pool.locate(pkg).manifest, makeRankFinder(pkg.layers)];
    const base = (this.#packages.push({ oid: pkg.oid, entries, findRank }) - 1) * LIMITS.entries;
    const folders = new Map([["", { path: "", onDisk: true }]]);
    const claimedFolders = new Set<string>();

    const claim = (index: number, { kind }: FileEntry, path: string): void => {
      if (this.#set(path, base, index) && (kind !== "folder" || !claimedFolders.has(path))) {
        throw new RsError("conflict", `${pkg.oid} has two entries for ${path}, one of them through a symlink`);
      }
      if (store.isReserved(path) || kind !== "folder" && holdsRecords.has(path)) {
        throw new RsError("conflict", `${pkg.oid} would overwrite ${path}, which rs itself uses`);
      }
      if (kind === "folder") claimedFolders.add(path);
    };

    for (let index = 0; index < entries.length; index++) {
      const entry = entries.at(index);
      const parent = folders.get(parentOf(entry.path));
      if (findRank(entry.path) === undefined || !parent) continue;
      const path = childOf(parent.path, nameOf(entry.path));
      const found = entry.kind === "folder" && parent.onDisk ? disk.lstat(childOf(root, path))?.kind : undefined;
      const real = found === "symlink" && !entry.replaces ? this.#follow(pkg, path) : undefined;
      if (real === undefined) claim(index, entry, path);
      else if (real !== "") {
        for (const folder of [...ancestorsOf(real), real]) {
          if (!this.claimsOn(folder).some(({ owner }) => owner === pkg.oid)) claim(index, entry, folder);
        }
      }
      if (entry.kind === "folder") {
        folders.set(entry.path, { path: real ?? path, onDisk: found === "folder" || real !== undefined });
      }
    }
  }

  /** Gives the newest package a claim on a path, and says whether that replaces one of its own. */
  #set(path: string, base: number, index: number): boolean {
    const number = this.paths.add(path);
    const hasFirst = this.#first[number] >= base;
    if (hasFirst || number === this.#first.length) return this.#first[number] = base + index, hasFirst;
    const later = this.#later.getOrInsert(number, []);
    const hasLater = later.at(-1)! >= base;
    later[later.length - Number(hasLater)] = base + index;
    return hasLater;
  }

  #follow({ oid }: Package, path: string): string | undefined {
    const { layout: { root }, ledger } = this.store;
    const link = childOf(root, path);
    const top = ledger.claims.stack(path).at(-1);
    if (!isFolder(link) || top && this.leaving.has(top.owner)) return;
    const inside = within(root, realPath(link));
    if (inside !== undefined) return inside;
    throw new RsError("conflict", `${oid} has files in ${path}, which is a symlink that leads out of the root`, {
      hint: `Make ${link} a folder or a mount.`,
    });
  }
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
