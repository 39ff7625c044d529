import type { Claim, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { nameOf, parentOf } from "../paths.ts";
import { Arrivals } from "./arrivals.ts";

/** A path's owners, from the bottom up. */
export interface Stack {
  before: Claim[];
  after: Claim[];
}

/**
 * The stacks of the paths that a move concerns: leaving packages lose their claims, and arriving ones gain theirs. Each is
 * worked out when it is asked for, and held only until it is released, so that a walk needs little memory.
 */
export class Stacks {
  /** Each after its folder's. */
  readonly held: Map<string, Stack> = new Map();
  readonly leaving: ReadonlySet<string>;
  readonly arrivals: Arrivals;
  /** By folder: the leaving packages that have claims in it. */
  readonly #leavingIn = new Map<string, string[]>();
  /** By folder: the names that count though no package that moves may have them. */
  readonly #included = new Map<string, Set<string>>();

  constructor(readonly store: Store, leaving: Package[], arriving: Package[], readonly soft: boolean) {
    this.leaving = new Set(leaving.map((pkg) => pkg.oid));
    this.arrivals = new Arrivals(store, arriving, this.leaving);
    for (const oid of this.leaving) {
      for (const folder of store.ledger.claims.listFolders(oid)) {
        this.#leavingIn.getOrInsert(folder, []).push(oid);
        this.include(folder);
      }
    }
  }

  /** Makes the move concern a path, and the folders above it. */
  include(path: string): void {
    for (; path !== ""; path = parentOf(path)) {
      const names = this.#included.getOrInsert(parentOf(path), new Set());
      if (names.size === names.add(nameOf(path)).size) return;
    }
  }

  /** The names in a folder that the move concerns, in order. */
  namesIn(folder: string): string[] {
    const arriving = this.arrivals.paths.namesIn(folder);
    if (!this.#leavingIn.has(folder) && !this.#included.has(folder)) return arriving.sort();
    const leaving = this.#leavingIn.get(folder)?.flatMap((oid) => this.store.ledger.claims.namesIn(folder, oid)) ?? [];
    return [...new Set([...leaving, ...arriving, ...this.#included.get(folder) ?? []])].sort();
  }

  /** Includes a path, and gives its stack. */
  touch(path: string): Stack {
    this.include(path);
    return this.get(path);
  }

  /** The stack of a path that the move concerns. */
  get(path: string): Stack {
    let stack = this.held.get(path);
    if (stack) return stack;
    const parent = parentOf(path);
    // Every owner of a path owns its folders too, so there is nothing to look up in a folder without owners.
    const before = parent !== "" && this.get(parent).before.length === 0 ? [] : this.store.ledger.claims.stack(path);
    const after = before.filter(({ owner }) => !this.leaving.has(owner));
    for (const claim of this.arrivals.claimsOn(path)) {
      const old = before.find(({ owner }) => owner === claim.owner);
      // No file is written, so what was known of it still holds.
      if (this.soft && old && old.sha256 === claim.sha256 && old.mode === claim.mode) claim.stamp = old.stamp;
      // A layer that stays as it is leaves its files alone, edited or not.
      after.push(old && isSame(old, claim) ? old : claim);
    }
    if (after.length > 1) after.sort((a, b) => a.rank - b.rank);
    this.held.set(path, stack = { before, after });
    return stack;
  }

  /** Forgets a path that is done with. */
  release(path: string): void {
    this.held.delete(path);
    this.#included.delete(path);
  }
}

function isSame(old: Claim, claim: Claim): boolean {
  const fields = ["rank", "kind", "mode", "uid", "gid", "mtime", "target", "link", "source", "fragment"] as const;
  // The hash in a claim on a shared file is that of the merged whole.
  return fields.every((it) => old[it] === claim[it]) && (old.fragment !== undefined || old.sha256 === claim.sha256);
}
