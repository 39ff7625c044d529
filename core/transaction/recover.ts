import type { Context } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, removeTree, walk } from "../fs/files.ts";
import { exists, type Layout, workFolder } from "../layout.ts";
import { Ledger } from "../ledger/ledger.ts";
import { Pool } from "../pool/pool.ts";
import { resolve } from "../posix.ts";
import { makeRestrictedFolder } from "./access.ts";
import { type JournalHeader, type JournalRecord, poolMarks, readJournal, savedFolder } from "./journal.ts";
import { removeIfEmpty } from "./place.ts";
import { rollBack } from "./roll_back.ts";

/**
 * Ends the transaction whose work folder lies in the root: forwards if the ledger committed it, else backwards. The
 * caller holds the lock. Every step can be repeated, so recovery may itself be killed.
 */
export async function recover(context: Context, crashed: boolean): Promise<void> {
  const { layout, emit } = context;
  const work = workFolder(layout);
  if (!exists(work)) return;
  let isCommitted = false;
  const journal = readJournal(layout, (header) => isCommitted = hasCommitted(resolve(layout.state, header.db), header));
  const pool = resolve(layout.state, journal?.header.pool ?? layout.pool);
  if (journal) {
    const { header, notes } = journal;
    const db = resolve(layout.state, header.db);
    if (isCommitted) rollForward(layout, header, notes, new Pool(pool).within(header.id));
    else {
      const saved = savedFolder(layout, `${header.id}-undone`);
      if (exists(`${work}/scan`)) {
        const { recoverScan } = await import("./restore_snapshot.ts");
        recoverScan({ ...context, layout: { ...layout, db, pool } }, header.id);
      }
      const rescued = rollBack(layout, notes, saved);
      if (crashed) emit({ type: "warning", message: `"${header.command}" was cut short, and has been rolled back` });
      if (rescued) emit({ type: "warning", message: `Files that were written meanwhile are saved in ${saved}` });
    }
    disk.unlink(`${work}/journal`);
    disk.sync(work);
  }
  const marks = poolMarks(layout);
  for (const { name } of exists(marks) ? disk.list(marks) : []) new Pool(pool).within(name).dropIncoming();
  removeTree(work);
  const { revisions } = new Pool(pool);
  try {
    if (exists(revisions)) removeIfEmpty(revisions);
  } catch {
    // Only tidiness: the pool may be read-only, or another root may have been quicker.
  }
}

function hasCommitted(db: string, header: JournalHeader): boolean {
  using ledger = new Ledger(db, "read");
  return ledger.committed() === header.id;
}

function rollForward(layout: Layout, header: JournalHeader, notes: JournalRecord[], pool: Pool): void {
  const work = workFolder(layout);
  const moved: string[] = [];
  if (exists(`${work}/saved`)) {
    makeFolders(`${layout.state}/saved`);
    disk.rename(`${work}/saved`, savedFolder(layout, header.id));
    moved.push(`${layout.state}/saved`);
  }
  if (exists(`${work}/kept`)) {
    makeRestrictedFolder(layout, `${layout.state}/kept`);
    for (const [name] of walk(`${work}/kept`)) disk.rename(`${work}/kept/${name}`, `${layout.state}/kept/${name}`);
    moved.push(`${layout.state}/kept`);
  }
  // These are users' only copies, and the work folder is about to go.
  for (const folder of moved.length > 0 ? [...moved, layout.state] : []) disk.sync(folder);
  pool.keepIncoming();
  for (const note of notes) {
    if (note.type === "publish") pool.publish(note.revision);
    else if (note.type === "erase") pool.erase(note.revision);
    else if (note.type === "delete") removeTree(resolve(layout.state, note.file));
  }
  pool.dropIncoming();
}
