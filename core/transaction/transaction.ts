import { PathSet } from "../collections/path_set.ts";
import type { Context } from "../context.ts";
import { attempt, checkAborted, RsError, toRsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import { lock } from "../fs/lock.ts";
import { workFolder } from "../layout.ts";
import { LostLedger, refuseLostLedger, setAsideIfDamaged } from "../ledger/lost.ts";
import { type Claim, type HistoryStep, NOBODY, type Package } from "../ledger/records.ts";
import { registerLedger } from "../ledger/shared_pool.ts";
import { writeSpareRecords } from "../ledger/spare_records.ts";
import { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import { extract } from "../pool/package_reader.ts";
import { Pool, type Revision } from "../pool/pool.ts";
import { relative } from "../posix.ts";
import type { Outcome, SavedFile } from "../results.ts";
import { redactRecord, redactText } from "../secrets.ts";
import { makeRestrictedFolder, shareState } from "./access.ts";
import { applyPlan } from "./apply_plan.ts";
import { protectEarlierRecords } from "./earlier_records.ts";
import { Journal, type JournalRecord, poolMarks, type PreviousState, savedFolder } from "./journal.ts";
import { reportLeftovers } from "./leftovers.ts";
import { duplicate, saveCopy } from "./place.ts";
import { type Action, findCovered, type Move, type PathChange, planMove } from "./plan.ts";
import { recover } from "./recover.ts";
import { holdReserve } from "./reserve.ts";
import { findKeptFile } from "./unowned.ts";

/** What is special about a transaction. */
export interface TransactOptions {
  /** After a failure, it gets a transaction of its own under the same lock. */
  salvage?(transaction: Transaction): void;
  /** It makes room, and so may use the space that is kept back for a full disk. */
  frees?: boolean;
  /** It may start from a ledger that is lost or damaged. */
  rebuildsLedger?: boolean;
}

/**
 * Runs `work` as the root's one writer. If it returns, all its changes are durable; if it throws, or the process
 * dies, none are left.
 */
export async function transact<T>(
  context: Context,
  command: string,
  work: (transaction: Transaction) => T | Promise<T>,
  { salvage, frees, rebuildsLedger }: TransactOptions = {},
): Promise<T> {
  command = redactText(command);
  makeFolders(context.layout.state);
  using _lock = await lock(`${context.layout.state}/lock`, command, context.emit, context.signal);
  using _reserve = holdReserve(context.layout, !!frees);
  using sharing = new DisposableStack();
  sharing.defer(() => shareState(context.layout));
  if (rebuildsLedger) setAsideIfDamaged(context);
  await recover(context, true);
  const salvageId = newId();
  const salvagePool = new Pool(context.layout.pool).within(salvageId);
  try {
    return await once(context, command, async (transaction) => {
      try {
        if (!rebuildsLedger) refuseLostLedger(context.layout, transaction.store.ledger);
        const result = await work(transaction);
        checkAborted(context.signal);
        return result;
      } catch (error) {
        if (salvage) attempt(() => transaction.store.pool.shareIncoming(salvagePool));
        throw error;
      }
    });
  } catch (thrown) {
    const error = toRsError(thrown, command);
    // The first failure is the one to report, and the build cache has what this would have kept.
    const isRolledBack = !disk.lstat(workFolder(context.layout));
    if (salvage && isRolledBack && !(error instanceof LostLedger)) {
      await once(context, command, salvage, salvageId).catch(() => {});
    }
    // Unless the salvage committed and could not finish, in which case recovery still needs them.
    if (!isRolledBack || !disk.lstat(workFolder(context.layout))) attempt(() => salvagePool.dropIncoming());
    throw error;
  }
}

/** Sorts by time, and names the folder of saved files. */
function newId(): string {
  return `${new Date().toISOString().replace(/[-:]|\..*/g, "")}-${crypto.randomUUID().slice(0, 6)}`;
}

async function once<T>(
  context: Context,
  command: string,
  work: (transaction: Transaction) => T | Promise<T>,
  id = newId(),
): Promise<T> {
  let result: T;
  try {
    protectEarlierRecords(context);
    using store = new Store(context, "write");
    shareState(context.layout);
    makeRestrictedFolder(context.layout, workFolder(context.layout));
    using transaction = new Transaction(store, command, id);
    result = await work(transaction);
    transaction.commit();
  } catch (thrown) {
    const error = toRsError(thrown, command);
    await recover(context, false).catch((second) => {
      const hint = "Mend that; the next rs command then finishes the rollback.";
      throw new RsError(error.code, error.message, {
        ...error.details,
        others: [toRsError(second, "roll back")],
        hint,
      });
    });
    if (!["usage", "not-found"].includes(error.code)) error.details.unchanged = true;
    throw error;
  }
  // What follows a commit is the same whether or not the process survives it, so one piece of code does it.
  await recover(context, false);
  return result;
}

/** The changes of one command. */
export class Transaction implements Disposable {
  readonly saved: SavedFile[] = [];
  covered: Outcome["covered"] = [];
  /** Folders that stay after their last owner has left, because something else is in them. */
  readonly leftFolders: string[] = [];
  /** The edited config files that stay, and whether a new default is put beside each. */
  readonly edited: Map<string, boolean> = new Map();
  readonly steps: HistoryStep[] = [];
  /** Folders in which packages were unpacked ahead of their move, by digest. */
  readonly unpacked: Map<string, string> = new Map();
  /** For an undo: the history entry whose state it goes back to. */
  restores?: number;
  /** Whether it enters the history even though no package comes or goes. */
  alwaysInHistory = false;
  #journal?: Journal;
  readonly #touched = new PathSet();
  /** A folder on each file system that was written to. */
  readonly #devices = new Map<number, string>();
  readonly #intact = new Map<string, boolean>();
  #stashed = false;

  constructor(readonly store: Store, readonly command: string, readonly id: string) {
    store.pool.within(this.id, () => makeFolders(`${poolMarks(store.layout)}/${this.id}`));
  }

  /** Takes packages out of the root and puts others in. An arriving package replaces its own oid. */
  apply(move: Move): void {
    const { ledger } = this.store;
    const replaced = move.arriving.flatMap(({ oid }) => ledger.find(oid) ?? []).filter((pkg) => pkg.installed);
    const leaving = [...new Set([...move.leaving, ...replaced])];
    const plan = planMove(this.store, { ...move, leaving });
    for (const pkg of move.arriving) this.store.pool.protect(pkg);
    const hidden: string[] = [];
    const left = applyPlan(this, plan, move.arriving, (change, put) => {
      this.#writeStack(change, put);
      this.covered.push(...findCovered(change));
      if (change.action?.rescue === "keep" && !put) hidden.push(change.path);
    });
    for (const folder of left) this.leftFolders.push(folder);
    this.#accountForUnowned(plan.stranded, hidden);
    for (const [path, offers] of plan.edited) this.edited.set(path, offers);
    for (const pkg of leaving) {
      this.#change(pkg.oid, { ...pkg, installed: false, direct: undefined, projects: undefined }, move.soft);
    }
    for (const pkg of move.arriving) this.record({ ...pkg, installed: true }, move.soft);
  }

  /** Stores a package's record, whose claims the caller has seen to, and makes its revision the pool's current one. */
  record(pkg: Package, soft = false): void {
    const old = this.store.ledger.find(pkg.oid);
    const { pool } = this.store;
    const waiting = [pool.incomingPath(pkg), pool.revisionPath(pkg)].some((file) => disk.lstat(file));
    if (old?.digest !== pkg.digest || !old.installed || waiting) {
      this.note({ type: "publish", revision: { oid: pkg.oid, digest: pkg.digest } });
    }
    this.#change(pkg.oid, pkg, soft);
  }

  /** Whether a package file is there and whole, which takes reading all of it. */
  isIntact(revision: Revision): boolean {
    const check = (): boolean =>
      attempt(() => {
        const { file, manifest } = this.store.pool.locate(revision);
        return extract(file, undefined, { known: manifest });
      }) !== undefined;
    return this.#intact.getOrInsertComputed(`${revision.oid}@${revision.digest}`, check);
  }

  /** Adds to the journal. */
  note(note: JournalRecord): void {
    this.#opened().add(note);
  }

  /** Makes the journal durable, with the files that it points to. */
  syncJournal(): void {
    if (this.#stashed) disk.sync(`${workFolder(this.store.layout)}/old`);
    this.#stashed = false;
    this.#opened().sync();
  }

  /** Prepares the way back from an action, and rescues what it would destroy. */
  touch(path: string, { found, put, rescue, intact, unowned }: Action): void {
    const { layout } = this.store;
    const [file, work] = [childOf(layout.root, path), workFolder(layout)];
    this.#opened();
    if (rescue === "keep") duplicate(file, `${work}/kept/${unowned?.source}`);
    if (rescue === "save" || found?.kind === "file" && this.#isOnlyCopy(intact)) this.save(file, path);
    let former: PreviousState | undefined;
    if (this.#touched.size === this.#touched.add(path)) {
      if (!found) former = { kind: "absent" };
      else if (found.kind === "folder") {
        former = { kind: "folder", mode: found.mode, uid: found.uid, gid: found.gid, mtime: found.mtime };
      } else {
        former = { kind: "stashed", name: String(this.#touched.size) };
        duplicate(file, `${work}/old/${former.name}`);
        this.#stashed = true;
      }
    }
    this.note({ type: "touch", path, former, writes: put?.sha256 ?? put?.target });
  }

  /** Hands a copy of a file to the user, once the transaction commits. */
  save(file: string, path: string): void {
    const { layout } = this.store;
    const pending = `${workFolder(layout)}/saved`;
    const copy = saveCopy(file, pending, path).replace(pending, () => savedFolder(layout, this.id));
    this.saved.push({ path, copy });
  }

  /** One sync per file system makes every file durable, and then the ledger's commit decides. */
  commit(): void {
    const { ledger, layout } = this.store;
    const steps = this.steps.map(withoutNoOps).filter((step) => step.before.length + step.after.length > 0);
    if (steps.length > 0 || this.#touched.size > 0 || this.alwaysInHistory || this.restores !== undefined) {
      ledger.addHistory({ time: Date.now(), command: this.command, restores: this.restores, steps });
    }
    if (this.#journal) {
      registerLedger(layout);
      this.syncJournal();
      for (const folder of [layout.state, layout.pool]) this.#wroteIn(folder);
      for (const folder of this.#devices.values()) if (disk.lstat(folder)) disk.syncFilesystem(folder);
    }
    if (!this.#journal && !ledger.isChanged()) return;
    ledger.commit(this.id);
    writeSpareRecords(this.store);
    reportLeftovers(this);
  }

  [Symbol.dispose](): void {
    this.#journal?.[Symbol.dispose]();
  }

  #opened(): Journal {
    if (this.#journal) return this.#journal;
    const { layout } = this.store;
    const [db, pool] = [layout.db, layout.pool].map((path) => relative(layout.state, path));
    return this.#journal = new Journal(layout, { id: this.id, command: this.command, db, pool });
  }

  #wroteIn(folder: string, device = disk.lstat(folder)?.device): void {
    if (device !== undefined && !this.#devices.has(device)) this.#devices.set(device, folder);
  }

  /** What a folder holds has to be written before it. */
  #writeStack({ path, dropped, added, action }: PathChange, put?: Claim): void {
    const { layout, ledger: { claims } } = this.store;
    for (const owner of dropped) claims.delete({ path, owner });
    for (const claim of added) claims.put(claim);
    if (put) claims.put(put);
    const { found, stays, unowned } = action ?? {};
    if (stays) this.#wroteIn(childOf(layout.root, path), found?.device);
    // Back in its place and under no package, an unowned file needs no record; nor its folder, once none is left.
    if (!unowned?.returns || !put && !stays || claims.namesIn(path).length > 0) return;
    claims.delete({ path, owner: NOBODY });
    if (unowned.source) this.note({ type: "delete", file: `kept/${unowned.source}` });
  }

  /** No unowned file leaves the root without a word, though no package covers its own path. */
  #accountForUnowned(stranded: Claim[], hidden: string[]): void {
    const { layout, context } = this.store;
    for (const claim of stranded) {
      this.note({ type: "delete", file: `kept/${claim.source}` });
      const kept = findKeptFile(layout, claim);
      if (kept) this.save(kept, claim.path);
    }
    if (hidden.length === 0) return;
    const more = hidden.length > 1 ? ` and ${hidden.length - 1} more` : "";
    context.emit({
      type: "warning",
      message: `A file has taken the place of a folder that held the unowned ${hidden[0]}${more}; ` +
        `that is kept in ${layout.state}/kept, and comes back when the file's package is removed`,
    });
  }

  /** Whether a file about to go cannot be had again, neither by a build nor from its package. */
  #isOnlyCopy(owner?: string): boolean {
    const pkg = owner === undefined ? undefined : this.store.ledger.find(owner);
    return pkg !== undefined && pkg.origin !== "install" && !this.isIntact(pkg);
  }

  #change(oid: string, given: Package, soft = false): void {
    const { ledger } = this.store;
    const pkg = redactRecord(given);
    const old = ledger.find(oid);
    if (pkg.installed || pkg.origin === "install") ledger.put(pkg);
    else ledger.delete(oid);
    if (!old?.installed && !pkg.installed) return;
    if (this.steps.at(-1)?.soft !== soft) this.steps.push({ soft, before: [], after: [] });
    const step = this.steps[this.steps.length - 1];
    const seen = step.after.findIndex((other) => other.oid === oid);
    if (seen >= 0) step.after.splice(seen, 1);
    else if (old?.installed) step.before.push(old);
    if (pkg.installed) step.after.push(pkg);
  }
}

function withoutNoOps({ soft, before, after }: HistoryStep): HistoryStep {
  const [old, now] = [before, after].map((list) => new Set(list.map((pkg) => JSON.stringify(pkg))));
  return {
    soft,
    before: before.filter((pkg) => !now.has(JSON.stringify(pkg))),
    after: after.filter((pkg) => !old.has(JSON.stringify(pkg))),
  };
}
