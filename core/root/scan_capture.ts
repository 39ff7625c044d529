import { disk } from "../disk/disk.ts";
import { hashFile, linkOrCopy, makeFolders, readBytes, removeTree, replaceFile } from "../disk/files.ts";
import type { Stat } from "../disk/types.ts";
import { errnoOf, messageOf } from "../error.ts";
import { DEATH_MARK, type Layout, scanFolder, workFolder } from "../layout.ts";
import { childOf, parentOf } from "../paths.ts";
import { dress, type Entry } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import { Pool } from "../pool/pool.ts";
import type { Context } from "../store.ts";
import { type Former, type Note, savedFolder, wholeLines } from "../transaction/journal.ts";
import { removeIfEmpty, saveCopy } from "../transaction/place.ts";
import { rollBack } from "../transaction/roll_back.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { Install, Written } from "./capture.ts";
import { scan } from "./scan.ts";
import { copiesFolder, readSnapshot, type Remembered, type Snapshot, takeSnapshot } from "./snapshot.ts";

/** Runs an install in the root itself, and finds what it did by scanning before and after. One at a time. */
export async function captureByScan(transaction: Transaction, install: Install): Promise<void> {
  const { context, layout } = transaction.store;
  const snapshot = await takeSnapshot(transaction, install.oid);
  let packed: Entry[] = [];
  try {
    const hidden = hide(layout.root, snapshot, install.hidden);
    await install.run();
    packed = await install.pack(writtenSince(context, snapshot, hidden));
  } finally {
    restore(context, snapshot, packed, transaction.id);
  }
}

/** Undoes the install that was running when rs died. */
export function recoverScan(context: Context, id: string): void {
  const snapshot = readSnapshot(context.layout);
  const folder = scanFolder(context.layout);
  const booted = Date.now() - Deno.osUptime() * 1000;
  const began = disk.lstat(`${folder}/snapshot`)?.ctime ?? 0;
  const ended = disk.lstat(`${folder}/${DEATH_MARK}`)?.ctime ?? (booted > began + 2000 ? booted : Infinity);
  if (snapshot) restore(context, snapshot, [], id, writtenAfter(context, ended));
  else removeTree(folder);
}

/** The files written since the crash. Recovery moves ctimes itself, so one that is repeated goes by the first's list. */
function writtenAfter({ layout, ignore }: Context, ended: number): Set<string> {
  const list = `${scanFolder(layout)}/later`;
  if (!disk.lstat(list)) {
    const later = [...scan(layout.root, ignore)].filter(([, { kind, ctime }]) => kind !== "folder" && ctime > ended);
    replaceFile(list, later.map(([path]) => `${JSON.stringify(path)}\n`).join(""));
  }
  return new Set(wholeLines<string>(readBytes(list)));
}

/** The install may have overwritten an unrecorded file before somebody wrote to it, so its old bytes are saved. */
function saveOverwritten(layout: Layout, before: Remembered | undefined, now: Stat | undefined, to: string): boolean {
  if (!before?.copy || !now || !differs(before, now)) return false;
  const copy = `${copiesFolder(layout)}/${before.copy}`;
  if (now.kind === "file" && hashFile(copy) === hashFile(childOf(layout.root, before.path))) return false;
  saveCopy(copy, to, before.path);
  return true;
}

function hide(root: string, snapshot: Snapshot, paths: string[]): Set<string> {
  const hidden = new Set<string>();
  for (const path of paths.toReversed()) {
    const item = snapshot.get(path);
    if (!item || item.kind === "file" && !item.copy && !item.packed) continue;
    const above = snapshot.get(parentOf(path));
    const shut = above && !(above.mode & 0o200) && above.uid === Deno.uid() ? above : undefined;
    try {
      if (shut) disk.chmod(childOf(root, shut.path), shut.mode | 0o200);
      if (item.kind !== "folder") disk.unlink(childOf(root, path));
      if (item.kind !== "folder" || removeIfEmpty(childOf(root, path))) hidden.add(path);
    } catch (error) {
      // In somebody else's folder; the installer has to cope with it as it would without us.
      if (errnoOf(error) !== "EACCES") throw error;
    } finally {
      if (shut) disk.chmod(childOf(root, shut.path), shut.mode);
    }
  }
  return hidden;
}

// MakeMaker keeps size, mtime and even the inode on overwrite, so only the stamp's ctime tells.
function differs(before: Remembered | undefined, now: Stat): boolean {
  if (before?.kind !== now.kind) return true;
  if (now.kind !== "folder") return before.stamp !== now.stamp;
  return before.mode !== now.mode || before.uid !== now.uid || before.gid !== now.gid;
}

/** The hash of a file whose ctime moved only because another of its hard links was removed. */
function bystanderHash(layout: Layout, before: Remembered | undefined, now: Stat | undefined): string | undefined {
  if (!before?.linked || now?.inode !== before.linked.inode || now.links >= before.linked.links) return;
  if ((["kind", "size", "mtime", "mode", "uid", "gid"] as const).some((key) => before[key] !== now[key])) return;
  const hash = before.copy ? hashFile(`${copiesFolder(layout)}/${before.copy}`) : before.linked.sha256;
  return hash && hash === hashFile(childOf(layout.root, before.path)) ? hash : undefined;
}

function writtenSince({ layout, ignore }: Context, snapshot: Snapshot, hidden: Set<string>): Written {
  const now = scan(layout.root, ignore);
  const paths = [...now].filter(([path, stat]) =>
    hidden.has(path) || differs(snapshot.get(path), stat) && !bystanderHash(layout, snapshot.get(path), stat)
  ).map(([path]) => path);
  return {
    base: layout.root,
    paths,
    replaced: new Set(
      paths.filter((path) => snapshot.get(path)?.kind === "symlink" && now.get(path)?.kind === "folder"),
    ),
    deleted: [...snapshot.keys()].filter((path) => !now.has(path) && !hidden.has(path)),
  };
}

/** Puts the root back to a snapshot. Another program may have written what is not in `packed`, so that is saved. */
function restore(context: Context, snapshot: Snapshot, packed: Entry[], id: string, later = new Set<string>()): void {
  const { layout, ignore, emit } = context;
  const now = scan(layout.root, ignore);
  const changed = [...now].filter(([path, stat]) =>
    differs(snapshot.get(path), stat) && (!later.has(path) || stat.kind === "folder")
  ).map(([path]) => path);
  const paths = new Set([...changed, ...snapshot.keys().filter((path) => !now.has(path))]);
  // An installer can write in a read-only folder by opening it for a moment, so we may have to as well.
  for (const path of paths) if (snapshot.has(parentOf(path))) paths.add(parentOf(path));

  const formers = stageFormers(context, id, [...paths].flatMap((path) => snapshot.get(path) ?? []));
  const writes = new Map(packed.map((entry) => [entry.path, entry.sha256 ?? entry.target]));
  const notes = [...paths].flatMap((path): Note[] => {
    const former = snapshot.has(path) ? formers.get(path) : { kind: "absent" as const };
    const found = writes.get(path) ?? bystanderHash(layout, snapshot.get(path), now.get(path));
    return former ? [{ type: "touch", path, former, writes: found }] : [];
  });
  const saved = savedFolder(layout, `${id}-undone`);
  const overwritten = [...later].filter((path) => saveOverwritten(layout, snapshot.get(path), now.get(path), saved));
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
function stageFormers({ layout, emit }: Context, id: string, items: Remembered[]): Map<string, Former> {
  const old = `${workFolder(layout)}/old`;
  const formers = new Map<string, Former>();
  const nameOf = new Map(items.map((item) => [item, `scan-${crypto.randomUUID()}`]));
  const fileOf = (item: Remembered): string => `${old}/${nameOf.get(item)}`;
  makeFolders(old);

  for (const [digest, group] of Map.groupBy(items, (item) => item.packed?.digest)) {
    if (digest === undefined) continue;
    const bodies = new Map(group.map((item) => [item.packed!.body, fileOf(item)]));
    try {
      extract(new Pool(layout.pool).within(id).locate(group[0].packed!).file, bodies);
    } catch (error) {
      if (errnoOf(error)) throw error;
      emit({ type: "warning", message: `Cannot restore files of ${group[0].packed!.oid}: ${messageOf(error)}` });
      continue;
    }
    for (const item of group) {
      const body = bodies.get(item.packed!.body)!;
      if (body !== fileOf(item)) disk.link(body, fileOf(item));
      formers.set(item.path, { kind: "stashed", name: nameOf.get(item)! });
    }
  }
  for (const item of items) {
    if (item.kind === "folder") formers.set(item.path, { ...item, kind: "folder" });
    else if (item.target !== undefined || item.copy) {
      if (item.target !== undefined) disk.symlink(item.target, fileOf(item));
      // A link needs no room, and the install may have filled the disk.
      else linkOrCopy(`${copiesFolder(layout)}/${item.copy}`, fileOf(item));
      formers.set(item.path, { kind: "stashed", name: nameOf.get(item)! });
    }
    if (formers.get(item.path)?.kind === "stashed") dress(fileOf(item), item);
  }
  return formers;
}
