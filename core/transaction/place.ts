import { dirname } from "node:path";
import { disk } from "../disk/disk.ts";
import { copyNode, linkOrCopy, makeFolders, removeTree } from "../disk/files.ts";
import { errnoOf } from "../error.ts";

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

/** Duplicates a user's file to `to`, or to a numbered name beside it if that is taken. Returns where. */
export function saveCopy(from: string, to: string): string {
  let free = to;
  for (let n = 2; disk.lstat(free); n++) free = `${to}.${n}`;
  duplicate(from, free);
  return free;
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
