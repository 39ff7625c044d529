import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFile, readBytes, readCached, replaceFile } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import type { Stat } from "../fs/types.ts";
import { type Layout, scanFolder } from "../layout.ts";
import { childOf } from "../paths.ts";
import { findWriters } from "../process/open_files.ts";
import { type Access, findChanged, findCreated, readTrace } from "../process/trace.ts";
import { differs, type Snapshot } from "./snapshot.ts";

/** The trace of the install that is running in the root. Its mtime tells when rs was last running. */
export function scanLog(layout: Layout): string {
  return `${scanFolder(layout)}/trace`;
}

/** What makes the trace of an install complete. */
interface Coverage {
  /** The paths that rs itself empties for it, and those of them at which it puts another file. */
  hidden: string[];
  revealed: string[];
  /** The traces of its processes that began before it. */
  otherLogs: string[];
}

/** Starts the trace. Without `coverage`, it will not show all that the install writes. */
export function startScanLog(layout: Layout, coverage?: Coverage): string {
  createFile(scanLog(layout), "", 0o600);
  const mark = coverage && { ...coverage, boot: readBootId(), root: layout.root };
  if (mark) replaceFile(`${scanFolder(layout)}/traced`, JSON.stringify(mark));
  return scanLog(layout);
}

/** The paths that differ from the snapshot through no fault of the install. They are neither packed nor put back. */
export function findForeignChanges(layout: Layout, snapshot: Snapshot, now: Map<string, Stat>): Set<string> {
  const changed = [...now].filter(([path, stat]) => differs(snapshot.get(path), stat)).map(([path]) => path);
  const files = changed.filter((path) => now.get(path)!.kind === "file");
  // The install's own programs have ended, and replacing a file would cut off whoever still writes to it.
  const writers = findWriters(files.map((path) => childOf(layout.root, path)));
  const open = files.filter((path) => writers.has(childOf(layout.root, path)));
  const mark = readCached(`${scanFolder(layout)}/traced`, (it: Coverage & { boot: string; root: string }) => it);
  // The trace is not synced, so a power cut may have taken its end.
  if (mark?.boot !== readBootId() || !mark.otherLogs.every(isFile)) return new Set(open);
  const readAll = (): IteratorObject<Access> => [scanLog(layout), ...mark.otherLogs].values().flatMap(readTrace);
  if (readAll().some(({ kind }) => kind === "unknown")) return new Set(open);

  const [isTraced, isCreated] = [findChanged(readAll()), findCreated(readAll())];
  const [hidden, revealed] = [new Set(mark.hidden), new Set(mark.revealed)];
  function isOwn(path: string): boolean {
    const file = childOf(mark!.root, path);
    if (revealed.has(path) || hidden.has(path) && (now.get(path)?.kind ?? "folder") === "folder") return true;
    // A new file that the install has only touched, as by `chmod -R`, was made by someone else.
    return snapshot.has(path) && !hidden.has(path) ? isTraced(file) : isCreated(file);
  }
  // A write through one hard link changes the others.
  const inodes = new Set([...snapshot].flatMap(([path, { linked }]) => linked && isOwn(path) ? linked.inode : []));
  const missing = snapshot.keys().filter((path) => !now.has(path));
  const others = [...changed, ...missing].filter((path) =>
    !isOwn(path) && !inodes.has(snapshot.get(path)?.linked?.inode ?? -1)
  );
  return new Set([...open, ...others]);
}

/** Estimates when an install was last running, with a margin, for when its watchdog did not record its death. */
export function lastSignOfLife(layout: Layout): number {
  return (disk.lstat(scanLog(layout))?.mtime ?? Infinity) + 2000;
}

function readBootId(): string {
  return attempt(() => decodeName(readBytes("/proc/sys/kernel/random/boot_id"))) ?? "";
}
