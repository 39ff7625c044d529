import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile } from "../fs/files.ts";
import { isNewDefault } from "../ledger/config_files.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ancestorsOf, childOf } from "../paths.ts";
import { extract } from "../pool/package_reader.ts";
import type { Transaction } from "./transaction.ts";

/** The paths that a package should show in the root, and at which there is nothing. */
export function findMissingPaths({ layout, ledger: { claims } }: Store, oid: string): string[] {
  const isShown = (path: string): boolean => {
    const top = claims.stack(path).at(-1)!;
    return !isNewDefault(top) && ancestorsOf(path).every((folder) => claims.stack(folder).at(-1)?.kind === "folder");
  };
  return claims.listPaths(oid).filter((path) => !disk.lstat(childOf(layout.root, path)) && isShown(path)).toArray();
}

/** Whether the pool or the build cache has an undamaged file of a package. It reads all of it. */
export function hasSoundFile({ pool }: Store, pkg: Package): boolean {
  return [attempt(() => pool.locate(pkg).file), pool.findSpare?.(pkg)].some((file) => isSound(file, pkg));
}

/** Makes sure that the pool has a sound file of a package, taking the build cache's if need be. Says whether it has. */
export function refillPool(transaction: Transaction, pkg: Package): boolean {
  const { pool } = transaction.store;
  const [own, spare] = [attempt(() => pool.locate(pkg).file), pool.findSpare?.(pkg)];
  if (own !== spare && isSound(own, pkg)) return true;
  if (!isSound(spare, pkg)) return false;
  pool.add(pkg, spare, "link");
  transaction.note({ type: "publish", revision: { oid: pkg.oid, digest: pkg.digest } });
  return true;
}

function isSound(file: string | undefined, { digest }: Package): file is string {
  return file !== undefined && isFile(file) && attempt(() => extract(file))?.digest === digest;
}
