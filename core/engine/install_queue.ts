import { RsError } from "../error.ts";
import type { Package } from "../ledger/records.ts";
import { within } from "../paths.ts";
import { resolve } from "../posix.ts";
import { Semaphore } from "../semaphore.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { Blueprint } from "./blueprint.ts";

/** A package that is ready to enter the root. */
export type PendingPackage = Omit<Package, "installed" | "time" | "layers">;

/** What a package takes from its recipe, and no build depends on. */
const DESCRIBED = ["cookbook", "config", "about", "localSource"] as const;

interface Waiting {
  pending: PendingPackage;
  accept(pkg: Package): void;
  reject(error: unknown): void;
}

/** Lets packages into the root in turn. Those that are ready together go as one move, and share its syncs. */
export class InstallQueue {
  /** Held by whoever writes in the root. */
  readonly rootLock: Semaphore = new Semaphore(1);
  readonly #waiting: Waiting[] = [];
  /** Loaded only when it is needed, since it brings all that writes packages. */
  #amending?: typeof import("../transaction/amend.ts");

  constructor(readonly transaction: Transaction) {}

  /** The packages that an arrival replaces. `compile` stacks on other versions, as `patch` and `diff` do. */
  replacedBy({ oid, name, origin }: Pick<PendingPackage, "oid" | "name" | "origin">): Package[] {
    const { ledger } = this.transaction.store;
    return ledger.installed().filter((pkg) => pkg.oid === oid || origin === "install" && pkg.name === name);
  }

  /** `blueprint` is the recipe that led to it, where that is known. */
  async add(given: PendingPackage, blueprint?: Blueprint): Promise<Package> {
    if (this.replacedBy(given).some(({ origin }) => origin === "diff")) {
      this.#amending ??= await import("../transaction/amend.ts");
    }
    const pending = { ...given, ...blueprint && this.#describe(blueprint), batch: this.transaction.id };
    return await new Promise((accept, reject) => {
      if (this.#waiting.push({ pending, accept, reject }) > 1) return;
      setImmediate(() => void this.rootLock.run(() => this.#flush(this.#waiting.splice(0))));
    });
  }

  /** Records what an installed package's recipe now says of it, where that needs no build. */
  refresh(pkg: Package, blueprint: Blueprint): Package {
    const described = this.#describe(blueprint);
    if (DESCRIBED.every((key) => JSON.stringify(pkg[key]) === JSON.stringify(described[key]))) {
      return pkg;
    }
    const current = { ...this.transaction.store.ledger.find(pkg.oid)!, ...described };
    // Not through the transaction: no file changes, so there is nothing to undo.
    this.transaction.store.ledger.put(current);
    return current;
  }

  #describe({ cookbook, config, about, localSource }: Blueprint): Pick<Package, typeof DESCRIBED[number]> {
    const { root, place } = this.transaction.store.layout;
    return {
      cookbook,
      about,
      localSource,
      config: config?.map((path) => resolve("/", within(root, place) ?? "", path).slice(1)),
    };
  }

  #flush(batch: Waiting[]): void {
    try {
      const packages = this.#apply(batch.map(({ pending }) => pending));
      batch.forEach(({ accept }, index) => accept(packages[index]));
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
      const layers = [{ rank: ledger.nextRank() }];
      const pkg: Package = { ...pending, direct, projects, installed: true, time: Date.now(), layers };
      return old.reduce(
        (arriving, replaced) => this.#amending?.carryAmendment(this.transaction, replaced, arriving) ?? arriving,
        pkg,
      );
    });
    this.transaction.apply({ leaving, arriving });
    return arriving;
  }
}
