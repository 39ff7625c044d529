import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Semaphore } from "../semaphore.ts";
import { findMissingPaths, refillPool } from "../transaction/repair.ts";
import type { Transaction } from "../transaction/transaction.ts";

/** Puts back the deleted files of the installed packages that a command relies on. */
export class Restorer {
  /** The packages that got files back. */
  readonly restored: string[] = [];
  /** By oid: whether it is whole by now. */
  readonly #checked = new Map<string, Promise<boolean>>();

  constructor(readonly transaction: Transaction, readonly rootLock: Semaphore) {}

  /** Restores a package and all that it needs. If this says no, the package has to be built again. */
  restore(pkg: Package): Promise<boolean> {
    const { id, store: { ledger } } = this.transaction;
    if (pkg.batch === id) return Promise.resolve(true);
    if (!this.#checked.has(pkg.oid)) {
      const packages = [...reachable(ledger.installed(), [pkg])].filter((it) =>
        it.batch !== id && !this.#checked.has(it.oid)
      );
      const whole = this.rootLock.run(() => this.#restoreAll(packages));
      for (const { oid } of packages) this.#checked.set(oid, whole.then((oids) => oids.has(oid)));
      // Those who ask get the failure, and the others must not leave it unhandled.
      for (const { oid } of packages) this.#checked.get(oid)!.catch(() => {});
    }
    return this.#checked.get(pkg.oid)!;
  }

  /** Marks packages as past restoring. */
  giveUp(oids: string[]): void {
    for (const oid of oids) this.#checked.set(oid, Promise.resolve(false));
  }

  #restoreAll(packages: Package[]): Set<string> {
    const { transaction, transaction: { store } } = this;
    const [whole, repairing] = [new Set<string>(), new Array<string>()];
    for (const pkg of packages) {
      const missing = findMissingPaths(store, pkg.oid);
      const isFine = missing.length === 0 && store.pool.hasFile(pkg);
      // With all its files in place, one that no recipe can make again is as good as it can be.
      if (!isFine && !refillPool(transaction, pkg) && (missing.length > 0 || pkg.origin === "install")) continue;
      whole.add(pkg.oid);
      if (missing.length > 0) this.restored.push(pkg.oid);
      for (const path of missing) repairing.push(path);
    }
    if (repairing.length > 0) transaction.apply({ leaving: [], arriving: [], repairing });
    return whole;
  }
}
