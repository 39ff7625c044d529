import { stripArchiveExtension } from "../archive/extension.ts";
import type { Context } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import type { Package } from "../ledger/records.ts";
import { usedByOthers } from "../ledger/shared_pool.ts";
import type { Store } from "../ledger/store.ts";
import { BuildCache } from "../share/build_cache.ts";
import { reading } from "../transaction/read.ts";
import { transact } from "../transaction/transaction.ts";

/** Erases the orphans: their records, package files, cached builds, downloads and logs. */
export async function adopt(context: Context): Promise<{ dry: boolean; erased: string[] }> {
  const orphansOf = ({ ledger }: Store): Package[] => ledger.packages().filter((pkg) => !pkg.installed);
  const cache = new BuildCache(context.layout);
  const orphans = context.dry ? await reading(context, orphansOf) : await transact(context, "adopt", (transaction) => {
    const { ledger, pool, layout } = transaction.store;
    const orphans = orphansOf(transaction.store);
    // A revision that ever came from anything but `install` may be the only copy.
    const earlier = ledger.history().flatMap((entry) => entry.steps).flatMap((step) => [...step.before, ...step.after]);
    const precious = new Set(earlier.filter((pkg) => pkg.origin !== "install").map((pkg) => pool.revisionPath(pkg)));
    for (const revision of usedByOthers(layout)) precious.add(pool.revisionPath(revision));
    for (const orphan of orphans) {
      ledger.delete(orphan.oid);
      for (const pkg of [orphan, ...earlier.filter(({ oid }) => oid === orphan.oid)]) {
        if (!precious.has(pool.revisionPath(pkg))) {
          transaction.note({ type: "erase", revision: { oid: pkg.oid, digest: pkg.digest } });
        }
        const entry = pkg.build?.key && `${cache.folder}/${pkg.build.key}`;
        if (entry && isFolder(entry)) transaction.note({ type: "delete", file: entry });
      }
      const log = `${layout.home}/logs/${orphan.oid}.log`;
      if (disk.lstat(log)) transaction.note({ type: "delete", file: log });
    }
    const [downloads, oids] = [`${layout.home}/downloads`, new Set(orphans.map(({ oid }) => oid))];
    for (const { name } of isFolder(downloads) ? disk.list(`${downloads}/`) : []) {
      const [, archive = ""] = /^[\da-f]{24}-(.*)$/s.exec(name) ?? [];
      if (oids.has(stripArchiveExtension(archive))) transaction.note({ type: "delete", file: `${downloads}/${name}` });
    }
    transaction.alwaysInHistory = orphans.length > 0;
    return orphans;
  });
  return { dry: context.dry, erased: orphans.map((pkg) => pkg.oid) };
}
