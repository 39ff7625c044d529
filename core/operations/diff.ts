import { startPace } from "../archive/pace.ts";
import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import type { Stat } from "../fs/types.ts";
import { exists } from "../layout.ts";
import { compareRoot, type Finding, Tally, toDifference } from "../ledger/compare.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { checkOid, splitOid } from "../oid.ts";
import { ancestorsOf, childOf, parentOf } from "../paths.ts";
import { describeFile } from "../pool/entry.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import { type Found, readAhead } from "../pool/read_ahead.ts";
import type { Difference } from "../results.ts";
import { amend } from "../transaction/amend.ts";
import { reading } from "../transaction/read.ts";
import { transact, type Transaction } from "../transaction/transaction.ts";

/** Records all that differs from the ledger as the package `oid`, merging into one that exists. */
export function diff(context: Context, oid: string): Promise<Difference> {
  checkOid(oid);
  if (!exists(context.layout.root)) throw new RsError("not-found", `The root ${context.layout.root} does not exist`);
  if (context.dry) return reading(context, async (store) => toDifference(await compareRoot(store, false)));
  return transact(context, `diff ${oid}`, async (transaction) => {
    const { store } = transaction;
    const tally = new Tally();
    const changes = findChanges(store, await compareRoot(store, false), tally);
    if (store.ledger.find(oid)?.installed || exists(store.pool.currentPath(oid))) amend(transaction, oid, changes);
    else await record(transaction, oid, changes);
    // Last, because each new claim clears its folder's digest.
    for (const { path, digest } of tally.listed) store.ledger.claims.setDigest(path, digest);
    return tally.difference();
  });
}

/** What differs, and the folders above it. */
function* findChanges(store: Store, compared: Iterable<Finding>, tally: Tally): Generator<Found> {
  const folders = new Set([""]);
  const { root } = store.layout;
  for (const finding of compared) {
    const { type, path } = finding;
    if (type === "restamped") store.ledger.claims.put({ ...finding.claim, stamp: finding.stat.stamp });
    tally.add(finding);
    if (type !== "added" && type !== "changed") continue;
    for (const folder of folders.has(parentOf(path)) ? [] : ancestorsOf(path)) {
      if (folders.has(folder)) continue;
      folders.add(folder);
      yield foundAt(root, folder);
    }
    if (finding.stat.kind === "folder") folders.add(path);
    const found = foundAt(root, path, finding.stat);
    if (found.entry.kind === "folder" && finding.claim?.kind === "symlink") found.entry.replaces = true;
    yield found;
  }
}

function foundAt(root: string, path: string, stat: Stat = disk.lstat(childOf(root, path))!): Found {
  const file = childOf(root, path);
  return { entry: describeFile(path, stat, file), file, stat };
}

/** Streams a new package into the pool and the ledger at once, so that no list of entries is held. */
async function record(transaction: Transaction, oid: string, changes: Iterable<Found>): Promise<void> {
  const { ledger, pool } = transaction.store;
  const rank = ledger.nextRank();
  using writer = new PackageWriter(pool.scratch(), {});
  const pace = startPace(transaction.store.context.signal);
  let empty = true;
  for await (const batch of readAhead(changes)) {
    for (const { entry, file, stat, content } of batch) {
      writer.add(entry, file, stat, content);
      ledger.claims.put(Object.assign(entry, { owner: oid, rank, stamp: stat.stamp }));
      empty = false;
      await pace();
    }
  }
  if (empty) return;
  const digest = writer.finish();
  pool.add({ oid, digest }, writer.file, "link");
  const pkg: Package = {
    oid,
    ...splitOid(oid),
    digest,
    origin: "diff",
    installed: true,
    time: Date.now(),
    layers: [{ rank }],
    needs: [],
  };
  transaction.record(pkg, true);
}
