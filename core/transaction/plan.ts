// Every path has a stack of owners, and shows the one on top. A plan works out what a move does to the disk:
//
// 1. The stacks change: leaving packages lose their claims, and arriving ones gain theirs. (stacks.ts)
// 2. Their paths are walked from the top folder down, comparing the claim that each showed, the one that it will
//    show, and what is really there. A file that covers a folder hides all the claims below it.
// 3. Whatever is there and matches no claim is the user's. It is kept under the new owner if it was unowned, saved if it
//    was edited, and left in place if it is a `config` file.
//
// Only the folders on the way down are held, and what is done goes into a spool, so a plan takes about 60 bytes for
// each path. Nothing is written here, so the same code serves `--dry`. apply_plan.ts carries a plan out.

import { Spool } from "../collections/spool.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { type Claim, NOBODY, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import { hasContent } from "../pool/entry.ts";
import type { Outcome } from "../results.ts";
import { findBytecode } from "./bytecode.ts";
import { leaveEditedConfig } from "./edited_config.ts";
import { type Stack, Stacks } from "./stacks.ts";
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

/** What happens to one path on disk. */
export interface Action {
  found?: Pick<Stat, "kind" | "mode" | "uid" | "gid" | "mtime" | "device">;
  /** The claim that the path shows afterwards; with none, what is there goes. */
  put?: Claim;
  /** What is there belongs to no package. `keep` holds it under the new owner; `save` hands it to the user. */
  rescue?: "keep" | "save";
  /** The owner of the claim that it showed, if what is there matches. */
  intact?: string;
  /** A folder that stays, though it may have to be opened for a moment or change its mode. */
  stays?: boolean;
  /** A package's folder that has to be opened, since names come or go in it and its mode forbids that. */
  opens?: boolean;
  /** What lay there before any package did, and whether no package covers it any more. */
  unowned?: { source?: string; returns: boolean };
  /** For a shared file: the whole stack, of which it is merged. */
  parts?: Claim[];
  /** The owner who stays, and from whom an arriving package takes the path over. */
  covers?: string;
}

/** What a move does to one path. */
export interface PathChange {
  path: string;
  /** The owners whose claims go. */
  dropped: string[];
  /** The claims that come, but for the action's own. */
  added: Claim[];
  action?: Action;
}

/** A move, worked out in full before anything changes. */
export interface Plan {
  /** Each folder after what it holds. */
  changes: Spool<PathChange>;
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

/** What the actions in a folder ask of it. Those on folders that stay ask nothing. */
interface Demands {
  changes: boolean;
  puts: boolean;
  /** Something unowned has to be able to come back. */
  keeps: boolean;
}

/** Compares a move with the ledger and the disk. It only reads, so it also serves `--dry`. */
export function planMove(store: Store, { leaving, arriving, soft = false, repairing = [] }: Move): Plan {
  const stacks = new Stacks(store, leaving, arriving, soft);
  const edited = soft ? new Map() : leaveEditedConfig(stacks, leaving, arriving);
  for (const path of repairing) stacks.touch(path);
  for (const oid of stacks.leaving) for (const path of store.ledger.claims.listCovering(oid)) stacks.touch(path);
  const stranded = keepFoldersForUnowned(stacks.held, soft);
  const planner = new Planner(stacks, edited, new Set(repairing));
  if (soft) planner.passFolder("");
  else planner.visitFolder("", { shownBefore: true, shownAfter: true, onDisk: true });
  return { changes: planner.changes, stranded, edited };
}

class Planner {
  readonly changes = new Spool<PathChange>();
  readonly store: Store;

  constructor(readonly stacks: Stacks, readonly edited: Map<string, boolean>, readonly repairing: Set<string>) {
    this.store = stacks.store;
  }

  /** Plans the names in a folder that the move concerns. */
  visitFolder(folder: string, scope: Scope): Demands {
    const demands = { changes: false, puts: false, keeps: false };
    let names = this.stacks.namesIn(folder);
    if (scope.onDisk && this.#claimBytecode(folder, names)) names = this.stacks.namesIn(folder);
    for (const name of names) {
      const path = childOf(folder, name);
      const stack = this.stacks.get(path);
      const action = this.#visit(path, stack, scope);
      this.#record(path, stack, action);
      if (!action || action.stays) continue;
      demands.changes = true;
      demands.puts ||= action.put !== undefined;
      demands.keeps ||= stack.after[0]?.owner === NOBODY;
    }
    return demands;
  }

  /** Changes the stacks below a folder, and nothing on disk. */
  passFolder(folder: string): undefined {
    for (const name of this.stacks.namesIn(folder)) {
      const path = childOf(folder, name);
      const stack = this.stacks.get(path);
      this.passFolder(path);
      this.#record(path, stack);
    }
  }

  #record(path: string, { before, after }: Stack, action?: Action): void {
    this.stacks.release(path);
    const dropped = before.filter((claim) => !after.includes(claim)).map(({ owner }) => owner);
    const added = after.filter((claim) => !before.includes(claim) && claim !== action?.put);
    if (action) describeStack(action, before, after);
    if (action || dropped.length + added.length > 0) this.changes.push({ path, dropped, added, action });
  }

  /** Lets the bytecode of a folder's Python sources leave with them, and says whether there is any. */
  #claimBytecode(folder: string, names: string[]): boolean {
    const { stacks, store } = this;
    const modules = stacks.leaving.size > 0 ? names.filter((name) => name.endsWith(".py")) : [];
    if (modules.length === 0 || !disk.lstat(childOf(store.layout.root, childOf(folder, "__pycache__")))) return false;
    const sources = modules.map((name) => stacks.get(childOf(folder, name)))
      .flatMap(({ before, after }) => after.length === 0 ? before.slice(-1) : []);
    for (const claim of findBytecode(store, sources)) stacks.touch(claim.path).before.push(claim);
    return true;
  }

  #visit(path: string, stack: Stack, scope: Scope): Action | undefined {
    const file = childOf(this.store.layout.root, path);
    const found = scope.onDisk ? disk.lstat(file) : undefined;
    const was = scope.shownBefore ? stack.before.at(-1) : undefined;
    const will = scope.shownAfter ? stack.after.at(-1) : undefined;

    if (found && (!was && !will || this.edited.has(path)) && !scope.clearing) return this.passFolder(path);
    if (will && will.kind !== "folder" && will === was && !this.#rewrites(path, stack)) return this.passFolder(path);
    const unowned = found !== undefined && stack.before.length === 0 && scope.clearing !== "save";
    if (unowned) stack.after.unshift(unownedClaim(path, found, file));

    const action: Action = { found: found && pickMetadata(found), put: will };
    const inner = this.#visitBelow(path, action, was, scope, unowned);
    if (!this.#settle(path, action, found, was, inner, scope)) return;

    if (found?.kind === "special") {
      throw new RsError("conflict", `${file} is a socket, FIFO or device, and in the way`, { hint: "Move it first." });
    }
    if (found?.kind === "folder") {
      if (action.intact !== undefined && (found.mode & 0o300) !== 0o300 && inner.changes) action.opens = true;
    } else if (found) {
      if (was && hasContent(file, found, was)) action.intact = was.owner;
      else if (unowned) action.rescue = "keep";
      else if (!will || will.kind === "folder" || !hasContent(file, found, will)) action.rescue = "save";
    }
    return action;
  }

  #visitBelow(path: string, { found, put }: Action, was: Claim | undefined, scope: Scope, unowned: boolean): Demands {
    const { stacks, store: { layout, ledger } } = this;
    const [shownBefore, shownAfter, onDisk] = [
      was?.kind === "folder",
      put?.kind === "folder",
      found?.kind === "folder",
    ];
    const stack = stacks.get(path);
    const inherited = (unowned || shownBefore) && !endsAsFile(stack) ? scope.clearing ?? "keep" : "save";
    const clearing = onDisk && (scope.clearing || put && !shownAfter) ? inherited : undefined;
    if (shownBefore !== shownAfter && stack.before.length > 0) {
      for (const name of ledger.claims.namesIn(path)) stacks.include(childOf(path, name));
    }
    if (clearing) { for (const { name } of disk.list(childOf(layout.root, path))) stacks.include(childOf(path, name)); }
    return this.visitFolder(path, { shownBefore, shownAfter, onDisk, clearing });
  }

  /** Decides whether a path is acted on at all, now that what happens below it is known. */
  #settle(
    path: string,
    action: Action,
    found: Stat | undefined,
    was: Claim | undefined,
    inner: Demands,
    scope: Scope,
  ): boolean {
    const { put } = action;
    const stack = this.stacks.get(path);
    const file = childOf(this.store.layout.root, path);
    if (found?.kind === "folder" && put?.kind === "folder") {
      // A mode that the user chose, or that of a folder that was there first, is not ours to change.
      const ours = was?.mode === found.mode && stack.after[0].owner !== NOBODY || this.repairing.has(path);
      if (!ours) action.put = undefined;
      if (was?.kind === "folder" && was.owner !== NOBODY && was.mode === found.mode) action.intact = was.owner;
      return action.stays = true;
    }
    if (found?.kind === "folder") {
      if (was?.kind === "folder" && was.mode === found.mode) action.intact = was.owner;
      // Unowned files that a file now hides need a folder to come back to, whoever is removed meanwhile.
      if (inner.keeps && stack.after[0]?.owner !== NOBODY) stack.after.unshift(unownedClaim(path, found, file));
      return put !== undefined || was?.kind === "folder" || scope.clearing !== undefined;
    }
    if (put?.kind === "folder") {
      const arrives = was?.kind !== "folder" || !stack.before.includes(put) || this.repairing.has(path);
      if (!arrives && !inner.puts) return false;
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
    if (this.repairing.has(path)) return true;
    return after.at(-1)?.fragment !== undefined &&
      (before.length !== after.length || before.some((claim, i) => claim !== after[i]));
  }
}

function pickMetadata({ kind, mode, uid, gid, mtime, device }: Stat): Action["found"] {
  return { kind, mode, uid, gid, mtime, device };
}

/** Notes in an action what is still to be known of its stack once that is released. */
function describeStack(action: Action, before: Claim[], after: Claim[]): void {
  const { put, stays } = action;
  if (after[0]?.owner === NOBODY) action.unowned = { source: after[0].source, returns: after.length === 1 };
  if (!put || stays) return;
  const under = after.at(-2);
  if (put.fragment !== undefined) action.parts = after;
  else if (under && !before.includes(put) && (put.kind !== "folder" || under.kind !== "folder")) {
    action.covers = under.owner;
  }
}

/** The file that an arriving package takes over from an owner who stays, if a change is of that kind. */
export function findCovered({ path, action }: PathChange): Outcome["covered"] {
  if (action?.covers === undefined) return [];
  return [{ path, by: action.put!.owner, from: action.covers === NOBODY ? undefined : action.covers }];
}
