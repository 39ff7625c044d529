import { errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, walk } from "../fs/files.ts";
import { reachable } from "../ledger/liveness.ts";
import { NOBODY, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { nameOf } from "../paths.ts";
import { findKeptFile } from "../transaction/unowned.ts";

// An installer that skips what looks current would leave it out of the package, so it is not shown such files.

/** The paths that old versions show, less the folders that others own too. */
export function findOldVersionPaths({ ledger }: Store, old: Package[]): string[] {
  const oids = new Set(old.map((pkg) => pkg.oid));
  return [...oids].flatMap((oid) => ledger.claims.of(oid)).filter(({ path, kind }) => {
    const stack = ledger.claims.stack(path);
    const isShared = kind === "folder" && stack.some((claim) => claim.kind === "folder" && !oids.has(claim.owner));
    return !isShared && oids.has(stack[stack.length - 1].owner);
  }).map((claim) => claim.path);
}

/**
 * Other packages' files of which the build has a copy under the same name. Those of its dependencies are left in
 * view, since the install may use them; so are those of a `diff`, which may be a whole system.
 */
export function findIdenticalFiles(
  { ledger }: Store,
  folders: string[],
  dependencies: ReadonlyMap<string, unknown>,
): string[] {
  const installed = ledger.installed();
  const used = reachable(installed, installed.filter(({ name }) => dependencies.has(name)));
  const owners = installed.filter((pkg) => !used.has(pkg) && pkg.origin !== "diff").map(({ oid }) => oid);
  if (owners.length === 0) return [];
  const built = Map.groupBy(folders.flatMap(filesIn), nameOf);
  return ledger.claims.named(owners, [...built.keys()]).filter(({ path, owner, size, sha256 }) =>
    built.get(nameOf(path))!.some((file) => disk.lstat(file)?.size === size && hashFile(file) === sha256) &&
    ledger.claims.stack(path).at(-1)?.owner === owner
  ).map(({ path }) => path);
}

function filesIn(folder: string): string[] {
  const files: string[] = [];
  try {
    for (const [path, { kind, mode }] of walk(folder)) {
      if (kind === "file" && mode & 0o400) files.push(`${folder}/${path}`);
    }
  } catch (error) {
    // What the build has made unreadable, it will not install.
    if (errnoOf(error) !== "EACCES") throw error;
  }
  return files;
}

/** The kept copies of the user's files that lie covered at some paths, which show again once those are hidden. */
export function findCoveredUserFiles({ ledger, layout }: Store, paths: string[]): Map<string, string> {
  return new Map(paths.flatMap((path): [string, string][] => {
    const [bottom, ...others] = ledger.claims.stack(path);
    const kept = bottom?.owner === NOBODY && others.length === 1 && bottom.kind !== "folder" &&
      findKeptFile(layout, bottom);
    return kept ? [[path, kept]] : [];
  }));
}
