import type { Context } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { exists, type Layout, STATE } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import { splitOid } from "../oid.ts";
import { childOf, within } from "../paths.ts";
import { transact, type Transaction } from "../transaction/transaction.ts";
import { carryOver } from "./carry_over.ts";
import { type PackageRecord, readDatabase, toLayers } from "./database.ts";

/** App::rs's records of one root. */
export interface Originals {
  db: string;
  pool: string;
  refdb?: string;
  /** Whether `refdb` is only a guess, and may be that of another root. */
  guessed: boolean;
  readReferences?: ReadReferences;
}

type Known = Pick<Package, "name" | "version" | "origin" | "needs" | "direct" | "build">;

/** What App::rs's reference database says of a package that its `install` built. */
export interface Reference {
  known: Known;
  /** Whether it is in use, and not only kept. */
  current: boolean;
}

/** Reads a reference database, as a table by oid. */
export type ReadReferences = (file: string, layout: Layout) => Promise<Map<string, Reference>>;

/**
 * Fills a new ledger and pool from App::rs's, in one transaction that touches neither those nor the root's files.
 * `begin` is called under the lock. Returns what the user has to know, or nothing if another process was quicker.
 */
export function migrate(context: Context, originals: Originals, begin: () => void): Promise<string[] | undefined> {
  return transact(context, `migrate ${originals.db}`, async (transaction) => {
    const { store } = transaction;
    if (store.ledger.committed() !== "") return;
    const holdings = readDatabase(originals.db, (path) => within(STATE, path) !== undefined || store.isReserved(path));
    const references = await findReferences(store.layout, originals, holdings);
    begin();
    const remarks = [
      ...await placeAll(transaction, originals, holdings, references),
      ...await recordOrphans(transaction, originals, references),
      ...describeStrays(store.layout, originals, holdings),
    ];
    // With no steps it is where the history starts, so no undo can lead to before it.
    transaction.steps.length = 0;
    transaction.alwaysInHistory = true;
    return remarks;
  });
}

async function findReferences(
  layout: Layout,
  { refdb, guessed, readReferences }: Originals,
  holdings: PackageRecord[],
): Promise<Map<string, Reference>> {
  if (refdb === undefined || !readReferences) return new Map();
  const references = await readReferences(refdb, layout);
  return !guessed || holdings.some(({ oid }) => references.has(oid)) ? references : new Map();
}

async function placeAll(
  transaction: Transaction,
  { pool }: Originals,
  holdings: PackageRecord[],
  references: Map<string, Reference>,
): Promise<string[]> {
  const { store } = transaction;
  const remarks: string[] = [];
  for (const holding of holdings) {
    const { oid, time, paths } = holding;
    const { digest, whole, remark } = await carryOver(store, oid, pool, paths);
    const reference = references.get(oid);
    const known = reference?.current ? reference.known : fromElsewhere(oid);
    const pkg: Package = { ...known, oid, digest, time, installed: true, layers: toLayers(holding, whole) };
    transaction.apply({ leaving: [], arriving: [pkg], soft: true });
    if (remark) remarks.push(remark);
  }
  const highest = (holdings.at(-1)?.rank ?? 0) + 1;
  while (store.ledger.lastRank() < highest) store.ledger.nextRank();
  return remarks;
}

async function recordOrphans(
  transaction: Transaction,
  { pool }: Originals,
  references: Map<string, Reference>,
): Promise<string[]> {
  const { store } = transaction;
  const remarks: string[] = [];
  for (const [oid, reference] of references) {
    if (store.ledger.find(oid)) continue;
    const { digest, remark } = await carryOver(store, oid, pool);
    const known = { ...reference.known, direct: undefined };
    const time = disk.lstat(`${pool}/${oid}.rs`)?.mtime ?? 0;
    transaction.record({ ...known, oid, digest, time, installed: false, layers: [{ rank: 0 }] }, true);
    if (remark) remarks.push(remark);
  }
  return remarks;
}

/** App::rs does not say whether it was compiled, diffed or patched in. To us all three are direct and precious. */
function fromElsewhere(oid: string): Known {
  return { ...splitOid(oid), origin: "patch", needs: [] };
}

/** A database does not name its root, so the wrong one shows only in this way. */
function describeStrays({ root, state }: Layout, { db }: Originals, holdings: PackageRecord[]): string[] {
  const found = holdings.length === 0 ||
    holdings.some(({ paths }) => paths.keys().some((it) => exists(childOf(root, it))));
  return found ? [] : [`No path of ${db} is in ${root}; if that is the wrong root, delete ${state} and give --root`];
}
