import type { Context } from "../context.ts";
import { errnoOf, messageOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, linkOrCopy, makeFolders, removeTree, replaceFile } from "../fs/files.ts";
import { scan } from "../fs/scan.ts";
import type { Stat } from "../fs/types.ts";
import { DEATH_MARK, type Layout, scanFolder, workFolder } from "../layout.ts";
import { childOf, parentOf } from "../paths.ts";
import { applyMetadata, type FileEntry } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import { Pool } from "../pool/pool.ts";
import { findChanged, readTrace } from "../process/trace.ts";
import { type JournalRecord, type PreviousState, readJsonLines, savedFolder } from "./journal.ts";
import { saveCopy } from "./place.ts";
import { rollBack } from "./roll_back.ts";
import { findForeignChanges, lastSignOfLife, scanLog } from "./scan_log.ts";
import { copiesFolder, differs, readSnapshot, type Snapshot, type SnapshotEntry } from "./snapshot.ts";

/** Undoes the install that was running when rs died. */
export function recoverScan(context: Context, id: string): void {
  const snapshot = readSnapshot(context.layout);
  const folder = scanFolder(context.layout);
  const booted = Date.now() - Deno.osUptime() * 1000;
  const began = disk.lstat(`${folder}/snapshot`)?.ctime ?? 0;
  const ended = disk.lstat(`${folder}/${DEATH_MARK}`)?.ctime ??
    (booted > began + 2000 ? booted : lastSignOfLife(context.layout));
  if (snapshot) restoreSnapshot(context, snapshot, [], id, listWrittenAfter(context, ended));
  else removeTree(folder);
}

/** The files written since the crash. Recovery changes ctimes, so the list is stored for a repeated recovery. */
function listWrittenAfter({ layout, ignore }: Context, ended: number): Set<string> {
  const list = `${scanFolder(layout)}/later`;
  if (!disk.lstat(list)) {
    const later = [...scan(layout.root, ignore)].filter(([, { kind, ctime }]) => kind !== "folder" && ctime > ended);
    replaceFile(list, later.map(([path]) => `${JSON.stringify(path)}\n`).join(""));
  }
  return new Set(readJsonLines<string>(list));
}

/** The install may have overwritten an unrecorded file before somebody wrote to it, so its old bytes are saved. */
function saveOverwritten(
  layout: Layout,
  before: SnapshotEntry | undefined,
  now: Stat | undefined,
  to: string,
): boolean {
  if (!before?.copy || !now || !differs(before, now)) return false;
  const copy = `${copiesFolder(layout)}/${before.copy}`;
  if (now.kind === "file" && hashFile(copy) === hashFile(childOf(layout.root, before.path))) return false;
  saveCopy(copy, to, before.path);
  return true;
}

/** The hash of a file whose ctime moved only because another of its hard links was removed. */
export function hashIfOnlyUnlinked(
  layout: Layout,
  before: SnapshotEntry | undefined,
  now: Stat | undefined,
): string | undefined {
  if (!before?.linked || now?.inode !== before.linked.inode || now.links >= before.linked.links) return;
  if ((["kind", "size", "mtime", "mode", "uid", "gid"] as const).some((key) => before[key] !== now[key])) return;
  const hash = before.copy ? hashFile(`${copiesFolder(layout)}/${before.copy}`) : before.linked.sha256;
  return hash && hash === hashFile(childOf(layout.root, before.path)) ? hash : undefined;
}

/** Puts the root back to a snapshot. Another program may have written what is not in `packed`, so that is saved. */
export function restoreSnapshot(
  context: Context,
  snapshot: Snapshot,
  packed: Iterable<FileEntry>,
  id: string,
  later = new Set<string>(),
): void {
  const { layout, ignore, emit } = context;
  const now = scan(layout.root, ignore);
  const foreign = findForeignChanges(layout, snapshot, now);
  const changed = [...now].filter(([path, stat]) =>
    differs(snapshot.get(path), stat) && (!later.has(path) || stat.kind === "folder")
  ).map(([path]) => path);
  const paths = new Set([...changed, ...snapshot.keys().filter((path) => !now.has(path))]).difference(foreign);
  // A file that stays as it is may still have been written by the install, so its old bytes are saved.
  const isTraced = findChanged(readTrace(scanLog(layout)));
  const contested = [...later].filter((path) => !foreign.has(path)).concat(
    [...foreign].filter((path) => isTraced(childOf(layout.root, path))),
  );
  // An installer can write in a read-only folder by opening it for a moment, so we may have to as well.
  for (const path of paths) if (snapshot.has(parentOf(path))) paths.add(parentOf(path));

  const previousStates = stagePreviousFiles(context, id, [...paths].flatMap((path) => snapshot.get(path) ?? []));
  const writes = new Map(Iterator.from(packed).map((entry) => [entry.path, entry.sha256 ?? entry.target]));
  const notes = [...paths].flatMap((path): JournalRecord[] => {
    const previous = snapshot.has(path) ? previousStates.get(path) : { kind: "absent" as const };
    const found = writes.get(path) ?? hashIfOnlyUnlinked(layout, snapshot.get(path), now.get(path));
    return previous ? [{ type: "touch", path, former: previous, writes: found }] : [];
  });
  const saved = savedFolder(layout, `${id}-undone`);
  const overwritten = contested.filter((path) => saveOverwritten(layout, snapshot.get(path), now.get(path), saved));
  if (overwritten.length > 0) disk.syncFilesystem(saved);
  if (rollBack(layout, notes, saved) || overwritten.length > 0) {
    emit({
      type: "warning",
      message: `What was written in the root during an unfinished install is saved in ${saved}`,
    });
  }
  removeTree(`${scanFolder(layout)}/snapshot`);
  removeTree(scanFolder(layout));
  disk.sync(workFolder(layout));
}

/** Makes the old files ready in the journal's `old` folder, where a rollback looks for them. */
function stagePreviousFiles({ layout, emit }: Context, id: string, items: SnapshotEntry[]): Map<string, PreviousState> {
  const old = `${workFolder(layout)}/old`;
  const previousStates = new Map<string, PreviousState>();
  const backupNames = new Map(items.map((item) => [item, `scan-${crypto.randomUUID()}`]));
  const locateBackup = (item: SnapshotEntry): string => `${old}/${backupNames.get(item)}`;
  makeFolders(old);

  for (const [digest, group] of Map.groupBy(items, (item) => item.packed?.digest)) {
    if (digest === undefined) continue;
    const bodies = new Map(group.map((item) => [item.packed!.body, locateBackup(item)]));
    try {
      extract(new Pool(layout.pool).within(id).locate(group[0].packed!).file, bodies);
    } catch (error) {
      if (errnoOf(error)) throw error;
      emit({ type: "warning", message: `Cannot restore files of ${group[0].packed!.oid}: ${messageOf(error)}` });
      continue;
    }
    for (const item of group) {
      const body = bodies.get(item.packed!.body)!;
      if (body !== locateBackup(item)) disk.link(body, locateBackup(item));
      previousStates.set(item.path, { kind: "stashed", name: backupNames.get(item)! });
    }
  }
  for (const item of items) {
    if (item.kind === "folder") previousStates.set(item.path, { ...item, kind: "folder" });
    else if (item.target !== undefined || item.copy) {
      if (item.target !== undefined) disk.symlink(item.target, locateBackup(item));
      // A link needs no room, and the install may have filled the disk.
      else linkOrCopy(`${copiesFolder(layout)}/${item.copy}`, locateBackup(item));
      previousStates.set(item.path, { kind: "stashed", name: backupNames.get(item)! });
    }
    if (previousStates.get(item.path)?.kind === "stashed") applyMetadata(locateBackup(item), item);
  }
  return previousStates;
}
