import { disk } from "../fs/disk.ts";
import { hashFile, removeTree, walk } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { type Layout, workFolder } from "../layout.ts";
import { ancestorsOf, byPath, childOf } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import { dirname } from "../posix.ts";
import type { JournalRecord, PreviousState } from "./journal.ts";
import { IN_TRANSIT, moveIntoPlace, removeIfEmpty, saveCopy } from "./place.ts";

interface Touched {
  path: string;
  file: string;
  previous: PreviousState;
  /** What the transaction wrote there. Any other content was written later by someone else, and is saved. */
  writes: Set<string>;
}

/** Puts every journalled path back as it was before the transaction first touched it. Says whether it saved files. */
export function rollBack(layout: Layout, notes: JournalRecord[], saved: string): boolean {
  const touched = collectTouched(layout, notes);
  if (touched.length === 0) return false;
  let rescued = false;
  const save = (file: string, path: string): void => void (rescued = !!saveCopy(file, saved, path));
  const locateBackup = (name: string): string => `${workFolder(layout)}/old/${name}`;
  const devices = new Map([[disk.lstat(layout.state)?.device, layout.state]]);

  /** Looks at a path only if it is reached through real folders. */
  function lstatInRoot(path: string): Stat | undefined {
    for (const folder of ancestorsOf(path)) {
      const stat = disk.lstat(childOf(layout.root, folder));
      if (stat?.kind !== "folder") return;
      devices.getOrInsert(stat.device, childOf(layout.root, folder));
    }
    return disk.lstat(childOf(layout.root, path));
  }

  function saveIfForeign({ path, file, writes }: Touched, found: Stat): void {
    if (found.kind !== "special" && !writes.has(identifyContent(file, found))) save(file, path);
  }

  for (const { path, file } of touched) {
    const found = lstatInRoot(path);
    if (found?.kind === "folder" && (found.mode & 0o700) !== 0o700 && found.uid === Deno.uid()) {
      disk.chmod(file, found.mode | 0o700);
    }
  }
  for (const item of touched.toReversed()) {
    const { path, file, previous } = item;
    const transit = path.replace(/[^/]+$/, IN_TRANSIT);
    if (lstatInRoot(transit)) disk.unlink(childOf(layout.root, transit));
    const found = lstatInRoot(path);
    if (found?.kind === "folder") {
      if (previous.kind === "folder" || removeIfEmpty(file) || previous.kind === "absent") continue;
      for (const [below, { kind }] of walk(file)) {
        if (kind === "file" || kind === "symlink") save(`${file}/${below}`, `${path}/${below}`);
      }
      removeTree(file);
    } else if (found && previous.kind !== "stashed") {
      saveIfForeign(item, found);
      disk.unlink(file);
    }
  }
  for (const item of touched) {
    const { path, file, previous } = item;
    if (previous.kind === "absent") continue;
    const backup = previous.kind === "stashed" ? disk.lstat(locateBackup(previous.name)) : undefined;
    // A backup that is gone has been put back already.
    if (previous.kind === "stashed" && !backup) continue;
    makeParents(layout.root, path, save);
    const found = lstatInRoot(path);
    if (previous.kind === "folder") {
      if (!found) disk.mkdir(file);
    } else if (!found || !matchesBackup(file, found, locateBackup(previous.name), backup!)) {
      const backupFile = locateBackup(previous.name);
      if (found) saveIfForeign({ ...item, writes: item.writes.add(identifyContent(backupFile, backup!)) }, found);
      moveIntoPlace(backupFile, file);
    }
  }
  for (const { path, file, previous } of touched.toReversed()) {
    if (previous.kind !== "folder") continue;
    const found = lstatInRoot(path);
    // An unchanged folder is left alone, since it may be on a read-only file system.
    if (found && (["mode", "uid", "gid", "mtime"] as const).every((key) => found[key] === previous[key])) continue;
    // Only root or its owner can change a folder's metadata, so another user's folder needs no restoring.
    if (found && (Deno.uid() === 0 || found.uid === Deno.uid())) applyMetadata(file, { ...previous, path, size: 0 });
  }
  for (const folder of devices.values()) disk.syncFilesystem(disk.lstat(folder) ? folder : dirname(folder));
  return rescued;
}

function collectTouched(layout: Layout, notes: JournalRecord[]): Touched[] {
  const touched = new Map<string, Touched>();
  for (const note of notes) {
    if (note.type !== "touch") continue;
    const { path, former: previous, writes } = note;
    if (previous) touched.set(path, { path, file: childOf(layout.root, path), previous, writes: new Set() });
    if (writes !== undefined) touched.get(path)?.writes.add(writes);
  }
  return [...touched.values()].sort(byPath);
}

/** Whether a file still equals its backup. Such a file is left alone, since its folder may be unwritable. */
function matchesBackup(file: string, found: Stat, backupFile: string, backup: Stat): boolean {
  if (found.inode === backup.inode && found.device === backup.device) return true;
  // Only root's copies keep their owner.
  const keys = ["kind", "size", "mode", "mtime", ...Deno.uid() === 0 ? ["uid", "gid"] as const : []] as const;
  return backup.links === 1 && keys.every((key) => found[key] === backup[key]) &&
    identifyContent(file, found) === identifyContent(backupFile, backup);
}

function identifyContent(file: string, stat: Stat): string {
  return stat.kind === "symlink" ? disk.readlink(file) : hashFile(file);
}

/** Between a crash and its recovery, a user may have removed a folder, or put a link in its place. */
function makeParents(root: string, path: string, save: (file: string, path: string) => void): void {
  for (const folder of ancestorsOf(path)) {
    const file = childOf(root, folder);
    const found = disk.lstat(file);
    if (found?.kind === "folder") continue;
    if (found) {
      save(file, `${folder}.replaced`);
      disk.unlink(file);
    }
    disk.mkdir(file);
  }
}
