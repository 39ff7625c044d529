import { disk } from "../fs/disk.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import { childOf, parentOf } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import type { Revision } from "../pool/pool.ts";
import { moveIntoPlace, removeIfEmpty } from "./place.ts";
import type { Action, Plan } from "./plan.ts";
import { Stage } from "./stage.ts";
import type { Transaction } from "./transaction.ts";

/** Makes the disk what a plan says: stage everything, journal everything, and only then change the root. */
export function applyPlan(transaction: Transaction, plan: Plan, arriving: Revision[]): void {
  const { store } = transaction;
  const busy = new Set(plan.actions.filter((action) => !action.stays).map((action) => parentOf(action.path)));
  const locked = ({ path, intact }: Action): boolean =>
    intact?.kind === "folder" && (intact.mode & 0o300) !== 0o300 && busy.has(path);
  const actions = plan.actions.filter((it) => !it.stays || locked(it) || it.put && it.put.mode !== it.found?.mode);
  if (actions.length === 0) return;
  const fileOf = (action: Action): string => childOf(store.layout.root, action.path);

  using stage = new Stage(store, arriving, transaction.unpacked);
  stageAll(stage, plan, fileOf);
  for (const action of actions) transaction.touch(action, plan.stacks.get(action.path)!.after[0]);
  transaction.syncJournal();

  for (const action of actions.filter(locked)) disk.chmod(fileOf(action), action.found!.mode | 0o700);
  const left = new Set<Action>();
  for (const action of actions.toReversed()) {
    const { found, put, stays } = action;
    if (!found || stays) continue;
    if (found.kind !== "folder") {
      if (!put || put.kind === "folder") disk.unlink(fileOf(action));
    } else if (!removeIfEmpty(fileOf(action))) left.add(action);
  }
  for (const action of actions) {
    if (!action.put || action.stays) continue;
    if (action.put.kind === "folder") disk.mkdir(fileOf(action));
    else moveIntoPlace(stage.stagedFile(action.put), fileOf(action));
  }
  for (const action of actions.toReversed()) {
    const { found, put, stays } = action;
    if (stays || left.has(action) && locked(action)) disk.chmod(fileOf(action), (put ?? found!).mode);
    else if (put?.kind === "folder") applyMetadata(fileOf(action), put);
    // Last, because each new hard link to a file changes its stamp.
    else if (put) put.stamp = disk.lstat(fileOf(action))?.stamp ?? 0;
  }
}

function stageAll(stage: Stage, { actions, stacks }: Plan, fileOf: (action: Action) => string): void {
  const whole: Claim[] = [];
  for (const action of actions) {
    const { put, path, rescue } = action;
    if (!put || put.kind === "folder") continue;
    if (put.fragment === undefined) {
      whole.push(put);
      continue;
    }
    const { after } = stacks.get(path)!;
    if (rescue === "keep" && after[0].owner === NOBODY) stage.borrow(after[0], fileOf(action));
    stage.merge(after);
  }
  stage.fetch(whole);
}
