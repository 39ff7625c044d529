import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import { exists, type Layout } from "../layout.ts";
import { within } from "../paths.ts";
import type { Revision } from "../pool/pool.ts";
import { Ledger } from "./ledger.ts";

/** Leaves a link to the root's ledger in a pool that is not its own, so that other roots can ask what it uses. */
export function registerLedger({ state, db, pool }: Layout): void {
  if (within(state, pool) !== undefined || !exists(pool)) return;
  const link = `${pool}/.ledgers/${sha256(db).slice(0, 16)}`;
  // A pool that cannot be written must not keep a package from being removed.
  attempt(() => {
    makeFolders(`${pool}/.ledgers`);
    if (!disk.lstat(link)) disk.symlink(db, link);
  });
}

/** The revisions that other roots on the same pool know, or hold the only copy of. */
export function usedByOthers({ db, pool }: Layout): Revision[] {
  const folder = `${pool}/.ledgers`;
  const registered = exists(folder) ? disk.list(folder).map(({ name }) => disk.readlink(`${folder}/${name}`)) : [];
  // The root that contains the pool leaves no link, so its ledger is found by its path.
  return [...new Set([...registered, ...pool.endsWith("/.rs/pool") ? [pool.replace(/pool$/, "ledger.db")] : []])]
    .filter((other) => other !== db).flatMap((other) => {
      using ledger = new Ledger(other, "read");
      const earlier = ledger.history().flatMap(({ steps }) => steps).flatMap(({ after }) => after);
      return [...ledger.packages(), ...earlier.filter(({ origin }) => origin !== "install")];
    });
}
