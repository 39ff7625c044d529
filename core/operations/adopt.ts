import { stripArchiveExtension } from "../archive/extension.ts";
import type { Context } from "../context.ts";
import { errnoOf } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { listIfFolder, removeTree } from "../fs/files.ts";
import { lock } from "../fs/lock.ts";
import { findBuild, type Package } from "../ledger/records.ts";
import { usedByOthers } from "../ledger/shared_pool.ts";
import type { Store } from "../ledger/store.ts";
import { ObservationStore } from "../observe/observations.ts";
import { BuildCache } from "../share/build_cache.ts";
import { reading } from "../transaction/read.ts";
import { transact, type Transaction } from "../transaction/transaction.ts";

/** Erases the orphans, with their cached builds, downloads and logs, and the revisions that others have superseded. */
export async function adopt(context: Context): Promise<{ dry: boolean; erased: string[] }> {
  const run = (): Promise<Package[]> => transact(context, "adopt", erase, { frees: true });
  const orphans = context.dry ? await reading(context, listOrphans) : await run().catch(async (error) => {
    if (!["ENOSPC", "EDQUOT"].includes(errnoOf(error) ?? "")) throw error;
    await makeRoom(context);
    return await run();
  });
  return { dry: context.dry, erased: orphans.map((pkg) => pkg.oid) };
}

function erase(transaction: Transaction): Package[] {
  const { store, store: { ledger, layout } } = transaction;
  const [orphans, revisions] = [listOrphans(store), findErasable(store)];
  for (const { oid, digest } of revisions) transaction.note({ type: "erase", revision: { oid, digest } });
  const oids = new Set(orphans.map(({ oid }) => oid));
  const needed = new Set(
    listRevisions(store).filter((pkg) => pkg.origin !== "install").concat(ledger.installed()).map((pkg) =>
      findBuild(pkg)?.observed
    ),
  );
  const files = [
    ...listRevisions(store).flatMap(({ oid, build }) =>
      oids.has(oid) && build?.key ? `${new BuildCache(layout).folder}/${build.key}` : []
    ),
    ...orphans.map(({ oid }) => `${layout.home}/logs/${oid}.log`),
    ...listFiles(
      `${layout.home}/downloads`,
      (name) => oids.has(stripArchiveExtension(/^[\da-f]{24}-(.*)$/s.exec(name)?.[1] ?? "")),
    ),
    ...listFiles(new ObservationStore(layout).folder, (name) => !needed.has(name)),
  ];
  for (const file of new Set(files)) if (disk.lstat(file)) transaction.note({ type: "delete", file });
  for (const oid of oids) ledger.delete(oid);
  transaction.alwaysInHistory = orphans.length > 0;
  return orphans;
}

/** With no room even for a journal, the files go first. An orphan without its file is harmless: it is built again. */
async function makeRoom(context: Context): Promise<void> {
  using _lock = await lock(`${context.layout.state}/lock`, "adopt", context.emit, context.signal);
  await reading(context, (store) => {
    for (const pkg of findErasable(store)) {
      store.pool.erase(pkg);
      new BuildCache(context.layout).entryFiles(pkg).forEach(removeTree);
    }
  });
}

/** The package files that nothing uses. One that ever came from anything but `install` may be the only copy. */
function findErasable(store: Store): Package[] {
  const { ledger, pool, layout } = store;
  const all = listRevisions(store);
  const kept = [...all.filter(({ origin }) => origin !== "install"), ...ledger.installed(), ...usedByOthers(layout)];
  const precious = new Set(kept.map((revision) => pool.revisionPath(revision)));
  const erasable = all.filter((pkg) => !precious.has(pool.revisionPath(pkg)))
    .filter((pkg) => ledger.find(pkg.oid)?.installed === false || disk.lstat(pool.revisionPath(pkg)));
  return [...new Map(erasable.map((pkg) => [pool.revisionPath(pkg), pkg])).values()];
}

function listRevisions({ ledger }: Store): Package[] {
  const steps = ledger.history().flatMap((entry) => entry.steps);
  return [...ledger.packages(), ...steps.flatMap((step) => [...step.before, ...step.after])];
}

function listOrphans({ ledger }: Store): Package[] {
  return ledger.packages().filter((pkg) => !pkg.installed);
}

function listFiles(folder: string, test: (name: string) => boolean): string[] {
  return listIfFolder(folder).flatMap(({ name }) => test(name) ? `${folder}/${name}` : []);
}
