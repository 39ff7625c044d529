import { RsError } from "../error.ts";
import { realPath } from "../layout.ts";
import { isDirect } from "../ledger/liveness.ts";
import { type Claim, NOBODY, type Package } from "../ledger/records.ts";
import type { View } from "../ledger/store.ts";
import { byPath, within } from "../paths.ts";
import { basename, dirname, join, resolve } from "../posix.ts";
import type { FileInfo, Ownership, PackageInfo } from "../results.ts";

/** A package as users see it. */
export function describe(pkg: Package): PackageInfo {
  const { oid, name, version, origin, installed, time, needs } = pkg;
  const depends = [...new Set(needs.map((need) => need.name))].sort();
  return {
    oid,
    name,
    version,
    origin,
    direct: installed && isDirect(pkg),
    time: new Date(time).toISOString(),
    depends,
    ...pkg.about,
    ...pkg.localSource && { localSource: pkg.localSource },
  };
}

/** A package's paths. */
export function tag({ ledger }: View, word: string): { oid: string; files: FileInfo[] } {
  const { oid } = ledger.lookUp(word);
  return { oid, files: ledger.claims.of(oid).sort(byPath).map(toFileInfo) };
}

/** The owners of a path, which is absolute or relative to the root. */
export function which(view: View, given: string): Ownership & { file?: FileInfo } {
  const { root } = view.layout;
  // Symlinks on the way are resolved, but a link itself can be owned.
  const inRoot = (path: string): string | undefined => within(root, join(realPath(dirname(path)), basename(path)));
  const absolute = resolve(root, given);
  const path = inRoot(absolute) ?? within(root, given.startsWith("/") ? realPath(absolute) : absolute);
  if (path === undefined) throw new RsError("not-found", `${given} is outside the root ${root}`);
  const stack = ownedStack(view, path);
  if (stack.length > 0) return { path, owners: stack.map((claim) => claim.owner), file: toFileInfo(stack[0]) };
  try {
    Deno.lstatSync(absolute);
  } catch {
    throw new RsError("not-found", `${given} is not in the root ${root}`);
  }
  return { path, owners: [] };
}

/** Paths with several owners; with `word`, only those of that package. */
export function crowded(view: View, word?: string): Ownership[] {
  const oid = word === undefined ? undefined : view.ledger.lookUp(word).oid;
  return view.ledger.claims.crowdedPaths()
    .map((path) => ({ path, owners: ownedStack(view, path).map((claim) => claim.owner) }))
    .filter(({ owners }) => oid === undefined || owners.includes(oid));
}

function ownedStack({ ledger }: View, path: string): Claim[] {
  return ledger.claims.stack(path).filter((claim) => claim.owner !== NOBODY).reverse();
}

function toFileInfo({ path, kind, mode, uid, gid, size, mtime, sha256, target, link }: Claim): FileInfo {
  const given = Object.entries({ sha256, target, link }).filter(([, value]) => value !== undefined);
  return { path, kind, mode, uid, gid, size, mtime: new Date(mtime).toISOString(), ...Object.fromEntries(given) };
}
