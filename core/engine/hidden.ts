import { PathSet } from "../collections/path_set.ts";
import { errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, walk } from "../fs/files.ts";
import { reachable } from "../ledger/liveness.ts";
import { NOBODY, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { nameOf } from "../paths.ts";
import { findKeptFile } from "../transaction/unowned.ts";

const BATCH_FILES = 50_000;

// An installer that skips what looks current would leave it out of the package, so it is not shown such files.

/** The paths that old versions show, each after its folder, less the folders that others own too. */
export function findOldVersionPaths({ ledger: { claims } }: Store, old: Package[]): PathSet {
  const oids = new Set(old.map((pkg) => pkg.oid));
  const paths = new PathSet();
  for (const folder of [...new Set([...oids].flatMap((oid) => claims.listFolders(oid)))].sort()) {
    for (const [path, stack] of Map.groupBy(claims.stacksIn(folder), ({ path }) => path)) {
      const folders = stack.filter(({ kind }) => kind === "folder").map(({ owner }) => oids.has(owner));
      const isShared = folders.includes(true) && folders.includes(false);
      if (!isShared && oids.has(stack[stack.length - 1].owner)) paths.add(path);
    }
  }
  return paths;
}

/**
 * Other packages' files of which the build has a copy under the same name. Those of its dependencies are left in
 * view, since the install may use them; so are those of a `diff`, which may be a whole system. `hidden` packages are out of view already.
 */
export function findIdenticalFiles(
  { ledger }: Store,
  folders: string[],
  dependencies: ReadonlyMap<string, unknown>,
  hidden: ReadonlySet<Package>,
): string[] {
  const installed = ledger.installed();
  const used = reachable(installed, installed.filter(({ name }) => dependencies.has(name)));
  const owners = installed.filter((pkg) => !used.has(pkg) && !hidden.has(pkg) && pkg.origin !== "diff").map(({ oid }) =>
    oid
  );
  if (owners.length === 0) return [];
  const [files, identical] = [folders.values().flatMap(listReadableFiles), new Set<string>()];
  for (let batch; (batch = takeBatch(files)).length > 0;) {
    const built = Map.groupBy(batch, nameOf);
    for (const { path, owner, size, sha256 } of ledger.claims.named(owners, [...built.keys()])) {
      const isCopy = (file: string): boolean => disk.lstat(file)?.size === size && hashFile(file) === sha256;
      if (built.get(nameOf(path))!.some(isCopy) && ledger.claims.stack(path).at(-1)?.owner === owner) {
        identical.add(path);
      }
    }
  }
  return [...identical];
}

/** Unlike `take`, it leaves the iterator open. */
function takeBatch(files: Iterator<string>): string[] {
  const batch: string[] = [];
  for (let next; batch.length < BATCH_FILES && !(next = files.next()).done;) batch.push(next.value);
  return batch;
}

function* listReadableFiles(folder: string): Generator<string> {
  try {
    for (const [path, { kind, mode }] of walk(folder)) if (kind === "file" && mode & 0o400) yield `${folder}/${path}`;
  } catch (error) {
    // What the build has made unreadable, it will not install.
    if (errnoOf(error) !== "EACCES") throw error;
  }
}

/** The kept copies of the user's files that lie covered at some paths, which show again once those are hidden. */
export function findCoveredUserFiles(
  { ledger, layout }: Store,
  isHidden: (path: string) => boolean,
): Map<string, string> {
  return new Map(
    ledger.claims.of(NOBODY).flatMap((claim): [string, string][] => {
      const kept = claim.kind !== "folder" && isHidden(claim.path) && ledger.claims.stack(claim.path).length === 2 &&
        findKeptFile(layout, claim);
      return kept ? [[claim.path, kept]] : [];
    }),
  );
}
