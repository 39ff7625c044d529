import type { Context } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, listIfFolder } from "../fs/files.ts";
import type { Layout } from "../layout.ts";
import { within } from "../paths.ts";
import { DamagedDatabase } from "./database.ts";
import { Ledger, LEDGER_REMEDY } from "./ledger.ts";

/** The ledger knows of no transaction, though the root shows that there were some. */
export class LostLedger extends RsError {}

/** Whether a ledger has been deleted or emptied. Only a commit puts a file in `kept`, or in the root's own pool. */
export function isLost({ state, db, pool }: Layout, ledger: Ledger): boolean {
  if (ledger.committed() !== "") return false;
  const names = (folder: string): string[] => attempt(() => listIfFolder(folder).map(({ name }) => name)) ?? [];
  // With `--db`, what is in `.rs` may be another ledger's.
  if (within(state, db) === undefined && disk.lstat(`${state}/ledger.db`)) return false;
  // Other roots that use this one's pool may have filled it.
  const isOwnPool = within(state, pool) !== undefined && !isFolder(`${pool}/.ledgers`);
  const found = names(`${state}/kept`).length > 0 || isOwnPool && names(pool).some((name) => name.endsWith(".rs"));
  if (!found) return false;
  // A reader may have opened the ledger just before the root's first commit.
  using latest = new Ledger(db, "read");
  return latest.committed() === "";
}

/** Keeps a lost ledger from passing for that of an empty root. */
export function refuseLostLedger(layout: Layout, ledger: Ledger): void {
  if (!isLost(layout, ledger)) return;
  const message = `The ledger ${layout.db} is missing or empty, though ${layout.state} holds the files of packages`;
  throw new LostLedger("bad-input", message, { hint: LEDGER_REMEDY });
}

/** Whether SQLite cannot read all of a ledger. */
export function isDamaged(db: string): boolean {
  try {
    using ledger = new Ledger(db, "read");
    return !ledger.isSound();
  } catch (error) {
    if (error instanceof DamagedDatabase) return true;
    throw error;
  }
}

/** Renames a damaged ledger, so that a new one can take its place. The caller holds the root's lock. */
export function setAsideIfDamaged({ layout: { db }, emit }: Context): void {
  if (!isDamaged(db)) return;
  const aside = `${db}.damaged-${Date.now()}`;
  for (const suffix of ["-wal", "-shm", ""]) if (disk.lstat(db + suffix)) disk.rename(db + suffix, aside + suffix);
  emit({ type: "warning", message: `The damaged ledger is kept as ${aside}` });
}
