import { errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, linkOrCopy, makeFolders, removeTree } from "../fs/files.ts";
import { dirname } from "../posix.ts";
import { changeMode } from "./access.ts";

/** The name of a copy on its way across a mount. It is fixed, so that recovery knows what to clear away. */
export const IN_TRANSIT = ".rs-in-transit";

/** Moves a file or symlink into place in one step, even on another file system than `.rs`. */
export function moveIntoPlace(from: string, to: string): void {
  try {
    disk.rename(from, to);
  } catch (error) {
    if (errnoOf(error) !== "EXDEV") throw error;
    const near = `${dirname(to)}/${IN_TRANSIT}`;
    removeTree(near);
    copyNode(from, near);
    disk.sync(dirname(near));
    if (disk.lstat(near)?.kind === "file") disk.sync(near);
    disk.rename(near, to);
    disk.unlink(from);
  }
}

/** Gives a file or symlink a second name, by a link if it can be, and else by a copy that is made durable. */
export function duplicate(from: string, to: string): void {
  makeFolders(dirname(to));
  linkOrCopy(from, to);
  const copy = disk.lstat(to);
  if (copy?.kind === "file" && copy.links === 1) disk.sync(to);
}

/**
 * Duplicates a user's file to `path` in `folder`, and returns where. A name that is taken gets a number, and so does
 * a folder on the way whose name a file or symlink was saved under.
 */
export function saveCopy(from: string, folder: string, path: string, how: "link" | "copy" = "link"): string {
  const names = path.split("/");
  const to = names.reduce((parent, name, index) => {
    const isFree = (kind?: string): boolean => !kind || kind === "folder" && index < names.length - 1;
    let free = `${parent}/${name}`;
    for (let n = 2; !isFree(disk.lstat(free)?.kind); n++) free = `${parent}/${name}.${n}`;
    return free;
  }, folder);
  makeFolders(folder);
  // The file may have lain in a private folder.
  changeMode(folder, (mode) => mode & ~0o077);
  makeFolders(dirname(to));
  (how === "link" ? duplicate : copyNode)(from, to);
  return to;
}

/** Removes a folder if it is empty and no mount, and says whether it did. */
export function removeIfEmpty(folder: string): boolean {
  try {
    disk.rmdir(folder);
    return true;
  } catch (error) {
    if (["ENOTEMPTY", "EEXIST", "EBUSY"].includes(errnoOf(error) ?? "")) return false;
    throw error;
  }
}
