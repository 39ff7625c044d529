import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { findSharingGroup, makeFolders } from "../fs/files.ts";
import type { Layout } from "../layout.ts";

/** Makes a folder for users' files, which only those who may change the root can enter. */
export function makeRestrictedFolder({ root }: Layout, folder: string): void {
  makeFolders(folder);
  changeMode(folder, () => findSharingGroup(root) === undefined ? 0o700 : 0o2770);
}

/** Lets the group that shares a root write its records, whatever the umask of the member who made them. */
export function shareState({ root, state, db, pool }: Layout): void {
  if (findSharingGroup(root) === undefined) return;
  for (const file of [db, `${db}-wal`, `${db}-shm`, `${state}/lock`]) changeMode(file, (mode) => mode | 0o060);
  for (const folder of [state, `${state}/saved`, `${state}/observations`, pool, `${pool}/.revisions`]) {
    changeMode(folder, (mode) => mode | 0o070);
  }
}

/** What is absent, or another user's, is left as it is. */
export function changeMode(path: string, change: (mode: number) => number): void {
  attempt(() => {
    const stat = disk.lstat(path);
    if (stat && stat.kind !== "symlink" && change(stat.mode) !== stat.mode) disk.chmod(path, change(stat.mode));
  });
}
