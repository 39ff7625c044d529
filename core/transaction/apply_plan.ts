import { disk } from "../fs/disk.ts";
import { findSharingGroup } from "../fs/files.ts";
import type { Claim } from "../ledger/records.ts";
import { childOf } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import type { Revision } from "../pool/pool.ts";
import { moveIntoPlace, removeIfEmpty } from "./place.ts";
import type { Action, PathChange, Plan } from "./plan.ts";
import { Stage } from "./stage.ts";
import type { Transaction } from "./transaction.ts";

/**
 * Makes the disk what a plan says: stage everything, journal everything, and only then change the root. Each change is
 * passed to `onDone` once it is whole, with its claim as that is to be stored. It returns the folders that could not be
 * removed, because something else is in them.
 */
export function applyPlan(
  transaction: Transaction,
  { changes }: Plan,
  arriving: Revision[],
  onDone: (change: PathChange, put?: Claim) => void,
): string[] {
  const { store, store: { layout: { root } } } = transaction;
  if (!changes.values().some(({ action }) => isWork(action))) {
    for (const change of changes) onDone(change, change.action?.put);
    return [];
  }
  using stage = new Stage(store, changes, arriving, transaction.unpacked);
  stage.fill();

  const locked: [file: string, mode: number][] = [];
  let removes = false;
  for (let number = 0; number < changes.length; number++) {
    const { path, action } = changes.at(number);
    if (!isWork(action)) continue;
    transaction.touch(path, action.parts ? { ...action, put: stage.merged.get(number) } : action);
    if (action.opens) locked.push([childOf(root, path), action.found!.mode]);
    removes ||= isRemoval(action);
  }
  transaction.syncJournal();

  for (const [file, mode] of locked.toReversed()) disk.chmod(file, mode | 0o700);
  const left = new Set<string>();
  for (const { path, action } of removes ? changes : []) {
    if (!action || !isRemoval(action)) continue;
    if (action.found!.kind !== "folder") disk.unlink(childOf(root, path));
    else if (!removeIfEmpty(childOf(root, path))) left.add(path);
  }
  // Backwards, so that each folder comes before what it holds.
  for (let number = changes.length - 1; number >= 0; number--) {
    const { path, action } = changes.at(number);
    if (!action?.put || action.stays) continue;
    if (action.put.kind === "folder") disk.mkdir(childOf(root, path));
    else moveIntoPlace(stage.locate(number, action.put), childOf(root, path));
  }
  const group = findSharingGroup(root);
  for (let number = 0; number < changes.length; number++) {
    const change = changes.at(number);
    const { path, action } = change;
    const file = childOf(root, path);
    let put = stage.merged.get(number) ?? action?.put;
    if (isWork(action) && (action.stays || action.opens && left.has(path))) {
      disk.chmod(file, (put ?? action.found!).mode);
    } else if (put && !action?.stays) {
      if (put.kind === "folder") applyMetadata(file, group === undefined ? put : shareFolder(put, group));
      // Last, because each new hard link to a file changes its stamp.
      else put = { ...put, stamp: disk.lstat(file)?.stamp ?? 0 };
    }
    onDone(change, put);
  }
  return [...left];
}

/** Whether an action changes anything on disk. */
function isWork(action?: Action): action is Action {
  return action !== undefined &&
    (!action.stays || !!action.opens || action.put !== undefined && action.put.mode !== action.found?.mode);
}

/** Whether what is there has to go first. A file that replaces a file needs only its rename. */
function isRemoval({ found, put, stays }: Action): boolean {
  return found !== undefined && !stays && (found.kind === "folder" || !put || put.kind === "folder");
}

/** In a root that a group shares, all its members have to be able to install into a folder that they may read. */
function shareFolder(claim: Claim, gid: number): Claim {
  return (claim.mode & 0o250) === 0o250 ? { ...claim, gid, mode: claim.mode | 0o2020 } : claim;
}
