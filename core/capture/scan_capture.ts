// A scan runs the install in the root itself, and compares the root with a snapshot from before. That shows what
// changed, but not who changed it. The trace of the install's system calls tells: what it never named is another
// program's work, and is left alone. Only where the trace is incomplete does a change count as the install's on trust.

import { PathSet } from "../collections/path_set.ts";
import type { Context } from "../context.ts";
import { attempt, errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, hashFile } from "../fs/files.ts";
import { scan } from "../fs/scan.ts";
import type { Stat } from "../fs/types.ts";
import { NOBODY } from "../ledger/records.ts";
import { childOf, parentOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { findChanged, readTrace } from "../process/trace.ts";
import { listSome } from "../text.ts";
import { savedFolder } from "../transaction/journal.ts";
import { removeIfEmpty, saveCopy } from "../transaction/place.ts";
import { hashIfOnlyUnlinked, restoreSnapshot } from "../transaction/restore_snapshot.ts";
import { findForeignChanges, scanLog, startScanLog } from "../transaction/scan_log.ts";
import { differs, type Snapshot, takeSnapshot } from "../transaction/snapshot.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { CapturedFiles, Confinement, InstallJob } from "./capture.ts";

const HEARTBEAT_MS = 500;

/**
 * Captures an install by scanning, one at a time. `otherLogs` are the traces that show, with its own, all that it writes.
 * Without them, no trace does.
 */
export async function captureByScan(
  transaction: Transaction,
  install: InstallJob,
  confinement: Confinement,
  otherLogs?: string[],
): Promise<void> {
  const { context, layout } = transaction.store;
  const snapshot = await takeSnapshot(transaction, install.oid);
  const traceLog = startScanLog(
    layout,
    otherLogs && { hidden: [...install.hidden], revealed: [...install.revealed.keys()], otherLogs },
  );
  // If rs dies together with its watchdog, this tells recovery when.
  const heartbeat = setInterval(() => attempt(() => disk.setMtime(traceLog, Date.now())), HEARTBEAT_MS);
  let packed: Iterable<FileEntry>[] = [];
  try {
    const hidden = hide(layout.root, snapshot, install.hidden);
    const revealed = reveal(layout.root, install.revealed, hidden);
    await install.run({ ...confinement, traceLog });
    const now = scan(layout.root, context.ignore);
    const foreign = findForeignChanges(layout, snapshot, now);
    const own = (path: string): boolean => !foreign.has(path) && revealed.get(path) !== now.get(path)!.stamp;
    const captured = findWritten(context, snapshot, now, hidden);
    const paths = captured.paths.filter(own);
    const deleted = captured.deleted.filter((path) => !foreign.has(path));
    const doubtful = !otherLogs &&
      saveDoubtful(transaction, install.oid, snapshot, paths.filter((path) => now.get(path)?.kind !== "folder"));
    if (otherLogs) {
      saveEdited(
        transaction,
        install.oid,
        snapshot,
        paths.filter((path) => now.get(path)?.kind === "file"),
      );
    }
    packed = [await install.pack({ ...captured, paths: new PathSet(paths), deleted, doubtful })];
    // Copies that rs itself put there need no saving.
    for (const [path, copy] of install.revealed) {
      if (revealed.has(path) && now.has(path) && !own(path)) {
        packed.push([{ ...snapshot.get(path)!, sha256: hashFile(copy) }]);
      }
    }
  } finally {
    clearInterval(heartbeat);
    restoreSnapshot(context, snapshot, packed.values().flatMap((it) => it), transaction.id);
  }
}

function hide(root: string, snapshot: Snapshot, paths: PathSet): Set<string> {
  const hidden = new Set<string>();
  for (const path of paths.reversed()) {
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

/** Puts copies of covered files in the place of hidden ones, and returns their stamps. */
function reveal(root: string, copies: Map<string, string>, hidden: Set<string>): Map<string, number> {
  return new Map(
    [...copies].filter(([path]) => hidden.has(path)).map(([path, copy]) => {
      copyNode(copy, childOf(root, path));
      return [path, disk.lstat(childOf(root, path))!.stamp];
    }),
  );
}

function findWritten(
  { layout }: Context,
  snapshot: Snapshot,
  now: Map<string, Stat>,
  hidden: Set<string>,
): Omit<CapturedFiles, "paths"> & { paths: string[] } {
  const paths = [...now].filter(([path, stat]) =>
    hidden.has(path) || differs(snapshot.get(path), stat) && !hashIfOnlyUnlinked(layout, snapshot.get(path), stat)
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

/** Where an install edits a file of the user's, no trace shows whether they did so too meanwhile. */
function saveEdited(
  { store: { layout, ledger, context }, id }: Transaction,
  oid: string,
  snapshot: Snapshot,
  files: string[],
): void {
  const own = files.filter((path) => snapshot.get(path)?.kind === "file" && snapshot.get(path)?.copy);
  if (own.length === 0) return;
  const wanted = new Set(own.map((path) => childOf(layout.root, path)));
  // A file that it replaces without a look is merely covered.
  const firstUse = new Map(
    readTrace(scanLog(layout)).filter(({ kind, real }) => kind !== "stat" && wanted.has(real)).toArray().reverse().map((
      { real, kind },
    ) => [real, kind]),
  );
  const edited = own.filter((path) =>
    ["read", "modify"].includes(firstUse.get(childOf(layout.root, path)) ?? "") &&
    ledger.claims.stack(path).length === 0
  );
  if (edited.length === 0) return;
  const folder = savedFolder(layout, `${id}-${oid}`);
  for (const path of edited) saveCopy(childOf(layout.root, path), folder, path, "copy");
  disk.syncFilesystem(folder);
  context.emit({
    type: "warning",
    message: `The install of ${oid} has changed your ${
      listSome(edited)
    }. In case you did so too, a copy is saved in ${folder}`,
  });
}

/**
 * In a root that somebody keeps files of their own in, a write that no trace shows may be theirs. It goes into the
 * package all the same, so a copy is saved where no removal reaches it. Says whether there was any.
 */
function saveDoubtful(
  { store: { layout, ledger, context }, id }: Transaction,
  oid: string,
  snapshot: Snapshot,
  files: string[],
): boolean {
  const isTraced = findChanged(readTrace(scanLog(layout)));
  const doubtful = files.filter((path) => !isTraced(childOf(layout.root, path)));
  const isUnowned = (path: string): boolean => (ledger.claims.stack(path)[0]?.owner ?? NOBODY) === NOBODY;
  if (doubtful.length === 0 || !snapshot.keys().some(isUnowned)) return false;
  const folder = savedFolder(layout, `${id}-${oid}`);
  for (const path of doubtful) saveCopy(childOf(layout.root, path), folder, path, "copy");
  disk.syncFilesystem(folder);
  context.emit({
    type: "warning",
    message: `rs cannot tell whether the install of ${oid} wrote ${listSome(doubtful)}, or another program did, so ` +
      `copies are saved in ${folder}. It can tell for a recipe that it loads from a file`,
  });
  return true;
}
