import type { Context } from "../context.ts";
import { errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { scan } from "../fs/scan.ts";
import { childOf, parentOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { removeIfEmpty } from "../transaction/place.ts";
import { differs, restoreSnapshot, unlinkedTwinHash } from "../transaction/restore_snapshot.ts";
import { type Snapshot, takeSnapshot } from "../transaction/snapshot.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { CapturedFiles, InstallJob } from "./capture.ts";

/** Runs an install in the root itself, and finds what it did by scanning before and after. One at a time. */
export async function captureByScan(transaction: Transaction, install: InstallJob): Promise<void> {
  const { context, layout } = transaction.store;
  const snapshot = await takeSnapshot(transaction, install.oid);
  let packed: FileEntry[] = [];
  try {
    const hidden = hide(layout.root, snapshot, install.hidden);
    await install.run();
    packed = await install.pack(writtenSince(context, snapshot, hidden));
  } finally {
    restoreSnapshot(context, snapshot, packed, transaction.id);
  }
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

function writtenSince({ layout, ignore }: Context, snapshot: Snapshot, hidden: Set<string>): CapturedFiles {
  const now = scan(layout.root, ignore);
  const paths = [...now].filter(([path, stat]) =>
    hidden.has(path) || differs(snapshot.get(path), stat) && !unlinkedTwinHash(layout, snapshot.get(path), stat)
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
