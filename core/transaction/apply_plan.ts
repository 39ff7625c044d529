import { disk } from "../fs/disk.ts";
import { findSharingGroup } from "../fs/files.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import { childOf, parentOf } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import type { Revision } from "../pool/pool.ts";
import { moveIntoPlace, removeIfEmpty } from "./place.ts";
import type { Action, Plan } from "./plan.ts";
import { Stage } from "./stage.ts";
import type { Transaction } from "./transaction.ts";

/**
 * Makes the disk what a plan says: stage everything, journal everything, and only then change the root. It returns the folders that
 * could not be removed, because something else is in them.
 */
export function applyPlan(transaction: Transaction, plan: Plan, arriving: Revision[]): string[] {
  const { store } = transaction;
  const busy = new Set(plan.actions.filter((action) => !action.stays).map((action) => parentOf(action.path)));
  const locked = ({ path, intact }: Action): boolean =>
    intact?.kind === "folder" && (intact.mode & 0o300) !== 0o300 && busy.has(path);
  const actions = plan.actions.filter((it) => !it.stays || locked(it) || it.put && it.put.mode !== it.found?.mode);
  if (actions.length === 0) return [];
  const locate = (action: Action): string => childOf(store.layout.root, action.path);

  using stage = new Stage(store, arriving, transaction.unpacked);
  stageAll(stage, plan, locate);
  for (const action of actions) transaction.touch(action, plan.stacks.get(action.path)!.after[0]);
  transaction.syncJournal();

  for (const action of actions.filter(locked)) disk.chmod(locate(action), action.found!.mode | 0o700);
  const [left, group] = [new Set<Action>(), findSharingGroup(store.layout.root)];
  for (const action of actions.toReversed()) {
    const { found, put, stays } = action;
    if (!found || stays) continue;
    if (found.kind !== "folder") {
      if (!put || put.kind === "folder") disk.unlink(locate(action));
    } else if (!removeIfEmpty(locate(action))) left.add(action);
  }
  for (const action of actions) {
    if (!action.put || action.stays) continue;
    if (action.put.kind === "folder") disk.mkdir(locate(action));
    else moveIntoPlace(stage.stagedFile(action.put), locate(action));
  }
  for (const action of actions.toReversed()) {
    const { found, put, stays } = action;
    if (stays || left.has(action) && locked(action)) disk.chmod(locate(action), (put ?? found!).mode);
    else if (put?.kind === "folder") applyMetadata(locate(action), group === undefined ? put : shareFolder(put, group));
    // Last, because each new hard link to a file changes its stamp.
    else if (put) put.stamp = disk.lstat(locate(action))?.stamp ?? 0;
  }
  return [...left].map(({ path }) => path);
}

/** In a root that a group shares, all its members have to be able to install into a folder that they may read. */
function shareFolder(claim: Claim, gid: number): Claim {
  return (claim.mode & 0o250) === 0o250 ? { ...claim, gid, mode: claim.mode | 0o2020 } : claim;
}

function stageAll(stage: Stage, { actions, stacks }: Plan, locate: (action: Action) => string): void {
  const whole: Claim[] = [];
  for (const action of actions) {
    const { put, path, rescue } = action;
    if (!put || put.kind === "folder") continue;
    if (put.fragment === undefined) {
      whole.push(put);
      continue;
    }
    const { after } = stacks.get(path)!;
    if (rescue === "keep" && after[0].owner === NOBODY) stage.borrow(after[0], locate(action));
    stage.merge(after);
  }
  stage.fetch(whole);
}
