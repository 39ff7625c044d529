import { RsError } from "../error.ts";
import type { Package } from "../ledger/records.ts";
import { within } from "../paths.ts";
import { join } from "../posix.ts";
import { Semaphore } from "../semaphore.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { Blueprint } from "./blueprint.ts";

/** A package that is ready to enter the root. */
export type PendingPackage = Omit<Package, "installed" | "time" | "layers">;

interface Waiting {
  pending: PendingPackage;
  resolve(pkg: Package): void;
  reject(error: unknown): void;
}

/** Lets packages into the root in turn. Those that are ready together go as one move, and share its syncs. */
export class InstallQueue {
  /** Held by whoever writes in the root. */
  readonly rootLock: Semaphore = new Semaphore(1);
  readonly #waiting: Waiting[] = [];

  constructor(readonly transaction: Transaction) {}

  /** The packages that an arrival replaces. `compile` stacks on other versions, as `patch` and `diff` do. */
  replacedBy({ oid, name, origin }: Pick<PendingPackage, "oid" | "name" | "origin">): Package[] {
    const { ledger } = this.transaction.store;
    return ledger.installed().filter((pkg) => pkg.oid === oid || origin === "install" && pkg.name === name);
  }

  /** `blueprint` is the recipe that led to it, where that is known. */
  add(given: PendingPackage, blueprint?: Blueprint): Promise<Package> {
    const { root, place } = this.transaction.store.layout;
    const config = blueprint?.config?.map((path) => join(within(root, place) ?? "", path));
    const pending = { ...given, ...blueprint && { cookbook: blueprint.cookbook, config }, batch: this.transaction.id };
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ pending, resolve, reject }) > 1) return;
      setImmediate(() => void this.rootLock.run(() => this.#flush(this.#waiting.splice(0))));
    });
  }

  #flush(batch: Waiting[]): void {
    try {
      const packages = this.#apply(batch.map(({ pending }) => pending));
      batch.forEach(({ resolve }, index) => resolve(packages[index]));
    } catch (error) {
      // These are found before anything changes, so the sound packages can still go on their own.
      const early = error instanceof RsError && ["bad-package", "conflict"].includes(error.code);
      if (early && batch.length > 1) batch.forEach((one) => this.#flush([one]));
      else batch.forEach(({ reject }) => reject(error));
    }
  }

  #apply(packages: PendingPackage[]): Package[] {
    const { ledger } = this.transaction.store;
    const leaving: Package[] = [];
    const arriving = packages.map((pending): Package => {
      const old = this.replacedBy(pending);
      leaving.push(...old);
      // What the user put there stays wanted in its new version.
      const direct = pending.direct ??
        old.map((pkg) => pkg.direct ?? (pkg.origin === "install" ? undefined : pkg.name)).find(Boolean);
      const projects = pending.projects ?? old.find((pkg) => pkg.projects)?.projects;
      return { ...pending, direct, projects, installed: true, time: Date.now(), layers: [{ rank: ledger.nextRank() }] };
    });
    this.transaction.apply({ leaving, arriving });
    return arriving;
  }
}
