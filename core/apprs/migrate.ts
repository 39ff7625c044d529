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

type PackageOrigin = Pick<Package, "name" | "version" | "origin" | "needs" | "direct" | "build">;

/** What App::rs's reference database says of a package that its `install` built. */
export interface Reference {
  known: PackageOrigin;
  /** Whether it is in use, and not only kept. */
  current: boolean;
}

/** Reads a reference database, as a table by oid. */
export type ReadReferences = (file: string, layout: Layout) => Promise<Map<string, Reference>>;

/**
 * Fills a new ledger and pool from App::rs's, in one transaction that touches neither those nor the root's files.
 * `begin` is called under the lock. Returns warnings, or nothing if another process has already migrated.
 */
export function migrate(context: Context, originals: Originals, begin: () => void): Promise<string[] | undefined> {
  return transact(context, `migrate ${originals.db}`, async (transaction) => {
    const { store } = transaction;
    if (store.ledger.committed() !== "") return;
    const records = readDatabase(originals.db, (path) => within(STATE, path) !== undefined || store.isReserved(path));
    const references = await findReferences(store.layout, originals, records);
    begin();
    const warnings = [
      ...await placeAll(transaction, originals, records, references),
      ...await recordOrphans(transaction, originals, references),
      ...describeWrongRoot(store.layout, originals, records),
    ];
    // An entry without steps starts the history, so the migration cannot be undone.
    transaction.steps.length = 0;
    transaction.alwaysInHistory = true;
    return warnings;
  });
}

async function findReferences(
  layout: Layout,
  { refdb, guessed, readReferences }: Originals,
  records: PackageRecord[],
): Promise<Map<string, Reference>> {
  if (refdb === undefined || !readReferences) return new Map();
  const references = await readReferences(refdb, layout);
  return !guessed || records.some(({ oid }) => references.has(oid)) ? references : new Map();
}

async function placeAll(
  transaction: Transaction,
  { pool }: Originals,
  records: PackageRecord[],
  references: Map<string, Reference>,
): Promise<string[]> {
  const { store } = transaction;
  const warnings: string[] = [];
  for (const record of records) {
    const { oid, time, paths } = record;
    const { digest, whole, warning } = await carryOver(store, oid, pool, paths);
    const reference = references.get(oid);
    const known = reference?.current ? reference.known : describeUnreferenced(oid);
    const pkg: Package = { ...known, oid, digest, time, installed: true, layers: toLayers(record, whole) };
    transaction.apply({ leaving: [], arriving: [pkg], soft: true });
    if (warning) warnings.push(warning);
  }
  const highest = (records.at(-1)?.rank ?? 0) + 1;
  while (store.ledger.lastRank() < highest) store.ledger.nextRank();
  return warnings;
}

async function recordOrphans(
  transaction: Transaction,
  { pool }: Originals,
  references: Map<string, Reference>,
): Promise<string[]> {
  const { store } = transaction;
  const warnings: string[] = [];
  for (const [oid, reference] of references) {
    if (store.ledger.find(oid)) continue;
    const { digest, warning } = await carryOver(store, oid, pool);
    const known = { ...reference.known, direct: undefined };
    const time = disk.lstat(`${pool}/${oid}.rs`)?.mtime ?? 0;
    transaction.record({ ...known, oid, digest, time, installed: false, layers: [{ rank: 0 }] }, true);
    if (warning) warnings.push(warning);
  }
  return warnings;
}

/** App::rs does not say whether it was compiled, diffed or patched in. All three are direct, and never erased. */
function describeUnreferenced(oid: string): PackageOrigin {
  return { ...splitOid(oid), origin: "patch", needs: [] };
}

/** Warns if none of the paths exists. A database does not name its root, so nothing else reveals a wrong one. */
function describeWrongRoot({ root, state }: Layout, { db }: Originals, records: PackageRecord[]): string[] {
  const found = records.length === 0 ||
    records.some(({ paths }) => paths.keys().some((it) => exists(childOf(root, it))));
  return found ? [] : [`No path of ${db} is in ${root}; if that is the wrong root, delete ${state} and give --root`];
}
