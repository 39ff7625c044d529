import type { CapturedFiles } from "../capture/capture.ts";
import { MOUNT_POINTS } from "../capture/chroot.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFolder, makeFolders } from "../fs/files.ts";
import { resolveInside } from "../fs/resolve_inside.ts";
import type { Store } from "../ledger/store.ts";
import { isLibraryName } from "../observe/linkage.ts";
import { ancestorsOf, childOf } from "../paths.ts";
import { dirname } from "../posix.ts";
import type { Access } from "../process/trace.ts";

// From inside the root, a package's old version may be the very shell or C library that its install runs on. Those
// files have to stay in view, though an installer may then take them for current and leave them out.

/** The paths of an old version that an install can do without, and so is not shown. */
export function findDispensable({ layout: { root } }: Store, old: string[]): string[] {
  const mayRun = (path: string): boolean =>
    /(^|\/)(s?bin|libexec)\//.test(path) || isLibraryName(path) ||
    disk.lstat(`${root}/${path}`)?.kind === "symlink" && isFolder(resolveInside(root, `/${path}`));
  const kept = new Set([...MOUNT_POINTS, ...old.filter(mayRun).flatMap((path) => [path, ...ancestorsOf(path)])]);
  return old.filter((path) => !kept.has(path));
}

/** Adds to what an install wrote the old files that it looked at and left alone. It returns their paths. */
export function keepSkipped(
  { layout: { root } }: Store,
  visible: string[],
  accesses: Iterable<Access>,
  captured: CapturedFiles,
): string[] {
  const { base, paths, deleted } = captured;
  const settled = new Set([...paths, ...deleted]);
  const looked = new Set(
    Iterator.from(accesses).filter(({ kind }) => ["stat", "read", "mkdir"].includes(kind)).flatMap((
      { path, real },
    ) => [path, real]),
  );
  const skipped = visible.filter((path) =>
    !settled.has(path) && looked.has(childOf(root, path)) &&
    ["file", "symlink"].includes(disk.lstat(childOf(root, path))?.kind ?? "")
  );
  for (const path of base === root ? [] : skipped) {
    makeFolders(dirname(`${base}/${path}`));
    copyNode(childOf(root, path), `${base}/${path}`);
  }
  for (const path of skipped) paths.add(path);
  return skipped;
}
