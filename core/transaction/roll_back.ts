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
  former: PreviousState;
  /** What the transaction wrote there. Anything else is somebody's work since, and is saved. */
  writes: Set<string>;
}

/** Puts every journalled path back as it was before the transaction first touched it. Says whether it saved files. */
export function rollBack(layout: Layout, notes: JournalRecord[], saved: string): boolean {
  const touched = collect(layout, notes);
  if (touched.length === 0) return false;
  let rescued = false;
  const save = (file: string, path: string): void => void (rescued = !!saveCopy(file, saved, path));
  const stashOf = (name: string): string => `${workFolder(layout)}/old/${name}`;
  const devices = new Map([[disk.lstat(layout.state)?.device, layout.state]]);

  /** Looks at a path only if it is reached through real folders. */
  function look(path: string): Stat | undefined {
    for (const folder of ancestorsOf(path)) {
      const stat = disk.lstat(childOf(layout.root, folder));
      if (stat?.kind !== "folder") return;
      devices.getOrInsert(stat.device, childOf(layout.root, folder));
    }
    return disk.lstat(childOf(layout.root, path));
  }

  function rescue({ path, file, writes }: Touched, found: Stat): void {
    if (found.kind !== "special" && !writes.has(contentOf(file, found))) save(file, path);
  }

  for (const { path, file } of touched) {
    const found = look(path);
    if (found?.kind === "folder" && (found.mode & 0o700) !== 0o700 && found.uid === Deno.uid()) {
      disk.chmod(file, found.mode | 0o700);
    }
  }
  for (const item of touched.toReversed()) {
    const { path, file, former } = item;
    const transit = path.replace(/[^/]+$/, IN_TRANSIT);
    if (look(transit)) disk.unlink(childOf(layout.root, transit));
    const found = look(path);
    if (found?.kind === "folder") {
      if (former.kind === "folder" || removeIfEmpty(file) || former.kind === "absent") continue;
      for (const [below, { kind }] of walk(file)) {
        if (kind === "file" || kind === "symlink") save(`${file}/${below}`, `${path}/${below}`);
      }
      removeTree(file);
    } else if (found && former.kind !== "stashed") {
      rescue(item, found);
      disk.unlink(file);
    }
  }
  for (const item of touched) {
    const { path, file, former } = item;
    if (former.kind === "absent") continue;
    const stash = former.kind === "stashed" ? disk.lstat(stashOf(former.name)) : undefined;
    // A stash that is gone has been put back already.
    if (former.kind === "stashed" && !stash) continue;
    makeParents(layout.root, path, save);
    const found = look(path);
    if (former.kind === "folder") {
      if (!found) disk.mkdir(file);
    } else if (!found || !isStashed(file, found, stashOf(former.name), stash!)) {
      if (found) rescue({ ...item, writes: item.writes.add(contentOf(stashOf(former.name), stash!)) }, found);
      moveIntoPlace(stashOf(former.name), file);
    }
  }
  for (const { path, file, former } of touched.toReversed()) {
    if (former.kind !== "folder") continue;
    const found = look(path);
    // One that is as it was may be read-only.
    if (found && (["mode", "uid", "gid", "mtime"] as const).every((key) => found[key] === former[key])) continue;
    // Somebody else's folder is not ours to change, so we cannot have.
    if (found && (Deno.uid() === 0 || found.uid === Deno.uid())) applyMetadata(file, { ...former, path, size: 0 });
  }
  for (const folder of devices.values()) disk.syncFilesystem(disk.lstat(folder) ? folder : dirname(folder));
  return rescued;
}

function collect(layout: Layout, notes: JournalRecord[]): Touched[] {
  const touched = new Map<string, Touched>();
  for (const note of notes) {
    if (note.type !== "touch") continue;
    const { path, former, writes } = note;
    if (former) touched.set(path, { path, file: childOf(layout.root, path), former, writes: new Set() });
    if (writes !== undefined) touched.get(path)?.writes.add(writes);
  }
  return [...touched.values()].sort(byPath);
}

/** Whether a file is still what was stashed. It may lie where it cannot be written, which is why the command failed. */
function isStashed(file: string, found: Stat, stashFile: string, stash: Stat): boolean {
  if (found.inode === stash.inode && found.device === stash.device) return true;
  // Only root's copies keep their owner.
  const keys = ["kind", "size", "mode", "mtime", ...Deno.uid() === 0 ? ["uid", "gid"] as const : []] as const;
  return stash.links === 1 && keys.every((key) => found[key] === stash[key]) &&
    contentOf(file, found) === contentOf(stashFile, stash);
}

function contentOf(file: string, stat: Stat): string {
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
