// Every path has a stack of owners, and shows the one on top. A plan works out what a move does to the disk:
//
// 1. The stacks change: leaving packages lose their claims, and arriving ones gain theirs. Folders above are touched too.
// 2. The touched paths are walked from the top folder down, comparing the claim that each showed, the one that it will
//    show, and what is really there. A file that covers a folder hides all the claims below it.
// 3. Whatever is there and matches no claim is the user's. It is kept under the new owner if it was unowned, saved if it
//    was edited, and left in place if it is a `config` file.
//
// Nothing is written here, so the same code serves `--dry`. apply_plan.ts carries a plan out.

import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { isConfig, OFFER_SUFFIX } from "../ledger/config_files.ts";
import { type Claim, NOBODY, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf, nameOf, parentOf } from "../paths.ts";
import { hasContent } from "../pool/entry.ts";
import type { Outcome } from "../results.ts";
import { findBytecode } from "./bytecode.ts";
import { computeClaims } from "./package_claims.ts";
import { endsAsFile, keepFoldersForUnowned, unownedClaim } from "./unowned.ts";

/** Packages that leave and enter a root together. Every command that changes files comes down to this. */
export interface Move {
  leaving: Package[];
  arriving: Package[];
  /** Change the ledger only. */
  soft?: boolean;
  /** Paths to write again though their owner stays. */
  repairing?: string[];
}

/** A path's owners, from the bottom up. */
export interface Stack {
  before: Claim[];
  after: Claim[];
}

/** What happens to one path on disk. */
export interface Action {
  path: string;
  found?: Stat;
  /** The claim that the path shows afterwards; with none, what is there goes. */
  put?: Claim;
  /** What is there belongs to no package. `keep` holds it under the new owner; `save` hands it to the user. */
  rescue?: "keep" | "save";
  /** The claim that it showed, if what is there matches. */
  intact?: Claim;
  /** A folder that stays, though it may have to be opened for a moment or change its mode. */
  stays?: boolean;
}

/** A move, worked out in full before anything changes. */
export interface Plan {
  stacks: Map<string, Stack>;
  /** Each folder before what it holds. */
  actions: Action[];
  /** Covered unowned files whose folder is gone for good. They are handed to the user. */
  stranded: Claim[];
  /** The edited config files that stay, and whether a new default is put beside each. */
  edited: Map<string, boolean>;
}

/** What holds for the names in a folder. */
interface Scope {
  /** Claims are hidden while a file covers one of their folders. */
  shownBefore: boolean;
  shownAfter: boolean;
  /** A real folder, reached through no symlink. */
  onDisk: boolean;
  /** A file takes the folder's place, so all in it must go, and strangers be rescued in this way. */
  clearing?: "keep" | "save";
}

/** Compares a move with the ledger and the disk. It only reads, so it also serves `--dry`. */
export function planMove(store: Store, move: Move): Plan {
  const planner = new Planner(store, move);
  const stranded = keepFoldersForUnowned(planner.stacks, !!move.soft);
  if (!move.soft) planner.visitFolder("", { shownBefore: true, shownAfter: true, onDisk: true });
  return { stacks: planner.stacks, actions: planner.actions, stranded, edited: planner.edited };
}

class Planner {
  readonly stacks = new Map<string, Stack>();
  readonly actions: Action[] = [];
  readonly edited = new Map<string, boolean>();
  readonly #names = new Map<string, string[]>();
  readonly #repairing: Set<string>;

  constructor(readonly store: Store, { leaving, arriving, soft, repairing = [] }: Move) {
    const gone = new Set(leaving.map((pkg) => pkg.oid));
    for (const { path } of [...gone].flatMap((oid) => store.ledger.claims.of(oid))) {
      const stack = this.#touch(path);
      stack.after = stack.after.filter((claim) => !gone.has(claim.owner));
    }
    for (const claim of arriving.flatMap((pkg) => computeClaims(store, pkg, gone))) {
      const { before, after } = this.#touch(claim.path);
      const old = before.find(({ owner }) => owner === claim.owner);
      // No file is written, so what was known of it still holds.
      if (soft && old && old.sha256 === claim.sha256 && old.mode === claim.mode) claim.stamp = old.stamp;
      // A layer that stays as it is leaves its files alone, edited or not.
      after.push(old && isSame(old, claim) ? old : claim);
      after.sort((a, b) => a.rank - b.rank);
    }
    this.#repairing = new Set(repairing);
    for (const path of repairing) this.#touch(path);
    if (soft) return;
    this.#leaveEditedConfig(leaving, arriving);
    const sources = [...this.stacks].filter(([path, { before, after }]) =>
      path.endsWith(".py") && before.length > 0 && after.length === 0
    );
    for (const claim of findBytecode(store, sources.map(([, { before }]) => before.at(-1)!))) {
      this.#touch(claim.path).before.push(claim);
    }
  }

  /** Plans the touched names in a folder, and returns those of their actions that need the folder. */
  visitFolder(folder: string, scope: Scope): Action[] {
    return (this.#names.get(folder) ?? []).sort().flatMap((name) => this.#visit(childOf(folder, name), scope) ?? []);
  }

  /** Finds the config files that differ from their default, and claims a place beside each for a new default. */
  #leaveEditedConfig(leaving: Package[], arriving: Package[]): void {
    if (![...leaving, ...arriving].some(({ config }) => config)) return;
    const isConfigAmong = (packages: Package[], claim?: Claim): boolean =>
      isConfig(claim, packages.find(({ oid }) => oid === claim?.owner));
    for (const [path, { before, after }] of [...this.stacks]) {
      const [was, will] = [before.at(-1), after.at(-1)];
      const arrives = will !== was && isConfigAmong(arriving, will);
      if (!arrives && (will === was || will && will.kind !== "file" || !isConfigAmong(leaving, was))) continue;
      const file = childOf(this.store.layout.root, path);
      const found = disk.lstat(file);
      if (
        !found || found.kind === "folder" ||
        [was, will].some((claim) => claim?.mode === found.mode && hasContent(file, found, claim))
      ) {
        continue;
      }
      const beside = `${path}${OFFER_SUFFIX}`;
      const isPending = this.stacks.has(beside) && disk.lstat(childOf(this.store.layout.root, beside)) !== undefined;
      const offers = arrives && (was?.sha256 !== will!.sha256 || isPending) && !hasContent(file, found, will!);
      this.edited.set(path, offers);
      if (offers) this.#touch(beside).after.push({ ...will!, path: beside, source: will!.source ?? path });
    }
  }

  #touch(path: string): Stack {
    let stack = this.stacks.get(path);
    if (stack) return stack;
    const parent = parentOf(path);
    // Every owner of a path owns its folders too, so there is nothing to look up in a folder without owners.
    const before = parent !== "" && this.#touch(parent).before.length === 0 ? [] : this.store.ledger.claims.stack(path);
    this.stacks.set(path, stack = { before, after: [...before] });
    this.#names.getOrInsert(parent, []).push(nameOf(path));
    return stack;
  }

  #visit(path: string, scope: Scope): Action | undefined {
    const stack = this.#touch(path);
    const file = childOf(this.store.layout.root, path);
    const found = scope.onDisk ? disk.lstat(file) : undefined;
    const was = scope.shownBefore ? stack.before.at(-1) : undefined;
    const will = scope.shownAfter ? stack.after.at(-1) : undefined;
    const action: Action = { path, found, put: will };

    if (found && (!was && !will || this.edited.has(path)) && !scope.clearing) return;
    if (will && will.kind !== "folder" && will === was && !this.#rewrites(path, stack)) return;
    const unowned = found !== undefined && stack.before.length === 0 && scope.clearing !== "save";
    if (unowned) stack.after.unshift(unownedClaim(path, found, file));

    const position = this.actions.push(action) - 1;
    const inner = this.#visitBelow(action, was, scope, unowned);
    if (!this.#settle(action, was, stack, inner, scope)) return void this.actions.splice(position, 1);

    if (found?.kind === "special") {
      throw new RsError("conflict", `${file} is a socket, FIFO or device, and in the way`, { hint: "Move it first." });
    }
    if (found && found.kind !== "folder") {
      if (was && hasContent(file, found, was)) action.intact = was;
      else if (unowned) action.rescue = "keep";
      else if (!will || will.kind === "folder" || !hasContent(file, found, will)) action.rescue = "save";
    }
    return action.stays ? undefined : action;
  }

  #visitBelow({ path, found, put }: Action, was: Claim | undefined, scope: Scope, unowned: boolean): Action[] {
    const [shownBefore, shownAfter, onDisk] = [was, put, found].map((it) => it?.kind === "folder");
    const inherited = (unowned || shownBefore) && !endsAsFile(this.#touch(path)) ? scope.clearing ?? "keep" : "save";
    const clearing = onDisk && (scope.clearing || put && !shownAfter) ? inherited : undefined;
    if (shownBefore !== shownAfter && this.#touch(path).before.length > 0) {
      for (const claim of this.store.ledger.claims.topsIn(path).values()) this.#touch(claim.path);
    }
    if (clearing) {
      for (const { name } of disk.list(childOf(this.store.layout.root, path))) this.#touch(childOf(path, name));
    }
    return this.visitFolder(path, { shownBefore, shownAfter, onDisk, clearing });
  }

  /** Decides whether a path is acted on at all, now that what happens below it is known. */
  #settle(action: Action, was: Claim | undefined, stack: Stack, inner: Action[], scope: Scope): boolean {
    const { path, found, put } = action;
    const file = childOf(this.store.layout.root, path);
    if (found?.kind === "folder" && put?.kind === "folder") {
      // A mode that the user chose, or that of a folder that was there first, is not ours to change.
      const ours = was?.mode === found.mode && stack.after[0].owner !== NOBODY || this.#repairing.has(path);
      if (!ours) action.put = undefined;
      if (was?.kind === "folder" && was.owner !== NOBODY && was.mode === found.mode) action.intact = was;
      return action.stays = true;
    }
    if (found?.kind === "folder") {
      if (was?.kind === "folder" && was.mode === found.mode) action.intact = was;
      const keeps = inner.some(({ path }) => this.#touch(path).after[0]?.owner === NOBODY);
      // Unowned files that a file now hides need a folder to come back to, whoever is removed meanwhile.
      if (keeps && stack.after[0]?.owner !== NOBODY) stack.after.unshift(unownedClaim(path, found, file));
      return put !== undefined || was?.kind === "folder" || scope.clearing !== undefined;
    }
    if (put?.kind === "folder") {
      const arrives = was?.kind !== "folder" || !stack.before.includes(put) || this.#repairing.has(path);
      if (!arrives && !inner.some((below) => below.put)) return false;
      if (found?.kind === "symlink" && was?.kind === "folder" && isFolder(file)) {
        throw new RsError("conflict", `${file} was a folder, and is now a symlink that rs does not write through`, {
          hint: "Put the folder back first.",
        });
      }
      return true;
    }
    // What the user put in place of a package's folder is simply theirs.
    return put !== undefined || found !== undefined && (was?.kind !== "folder" || scope.clearing !== undefined);
  }

  /** Whether a path must be written though its top claim stays. */
  #rewrites(path: string, { before, after }: Stack): boolean {
    if (this.#repairing.has(path)) return true;
    return after.at(-1)?.fragment !== undefined &&
      (before.length !== after.length || before.some((claim, i) => claim !== after[i]));
  }
}

function isSame(old: Claim, claim: Claim): boolean {
  const fields = ["rank", "kind", "mode", "uid", "gid", "mtime", "target", "link", "source", "fragment"] as const;
  // The hash in a claim on a shared file is that of the merged whole.
  return fields.every((it) => old[it] === claim[it]) && (old.fragment !== undefined || old.sha256 === claim.sha256);
}

/** The files that arriving packages take over from owners that stay. */
export function coveredBy({ actions, stacks }: Plan): Outcome["covered"] {
  return actions.flatMap(({ path, put, stays }) => {
    const { before, after } = stacks.get(path)!;
    const under = after.at(-2);
    if (!put || stays || !under || before.includes(put) || put.fragment !== undefined) return [];
    if (put.kind === "folder" && under.kind === "folder") return [];
    return { path, by: put.owner, from: under.owner === NOBODY ? undefined : under.owner };
  });
}
