import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import type { HistoryEntry, HistoryStep, Package } from "../ledger/records.ts";
import type { View } from "../ledger/store.ts";
import type { Outcome, PastCommand } from "../results.ts";
import { type Change, dryRun, summarize } from "../transaction/outcome.ts";
import { reading } from "../transaction/read.ts";
import { transact } from "../transaction/transaction.ts";

/** The root's transactions, newest first. */
export function history({ ledger }: View): PastCommand[] {
  return ledger.history().reverse().map(({ id, time, command, steps }) => {
    const { leaving, arriving } = toChange(steps.reduce(join, { soft: false, before: [], after: [] }));
    const oidsOf = (packages: Package[]): string[] => packages.map(({ oid }) => oid);
    return { id, time: new Date(time).toISOString(), command, installed: oidsOf(arriving), removed: oidsOf(leaving) };
  });
}

/** Takes the root back to how it was just after transaction `to`, or else one transaction further back than it is. */
export function undo(context: Context, to?: number): Promise<Outcome> {
  if (context.dry) {
    return reading(context, (store) => {
      const { steps } = findUndoPath(store.ledger.history(), to);
      const all = steps.reduce(join, { soft: false, before: [], after: [] });
      return dryRun(store, { ...toChange(all), soft: steps.every(({ soft }) => soft) });
    });
  }
  return transact(context, to === undefined ? "undo" : `undo ${to}`, (transaction) => {
    const { state, steps } = findUndoPath(transaction.store.ledger.history(), to);
    transaction.restores = state;
    for (const change of steps.map(toChange)) {
      for (const pkg of change.updated ?? []) transaction.record(pkg, change.soft);
      transaction.apply(change);
    }
    return summarize(transaction);
  });
}

/**
 * The states of a root form a tree: each transaction leads from its parent to a new one, and an undo jumps to an old
 * one. The way from here to there goes up to what both share, and down again.
 */
function findUndoPath(entries: HistoryEntry[], to?: number): { state: number; steps: HistoryStep[] } {
  const states = new Map([[0, 0]]);
  const parents = new Map<number, { parent: number; steps: HistoryStep[] }>();
  let current = 0;
  for (const { id, restores, steps } of entries) {
    if (restores === undefined && steps.length > 0) parents.set(id, { parent: current, steps });
    states.set(id, current = restores ?? (steps.length > 0 ? id : current));
  }
  const state = to === undefined ? parents.get(current)?.parent : states.get(to);
  if (state === undefined) {
    throw new RsError("not-found", to === undefined ? "There is nothing to undo" : `There is no transaction ${to}`, {
      hint: "rs history lists them.",
    });
  }
  const [up, down]: HistoryStep[][] = [[], []];
  for (let [here, there] = [current, state]; here !== there;) {
    const { parent, steps } = parents.get(Math.max(here, there))!;
    if (here > there) {
      up.push(...steps.toReversed().map(({ soft, before, after }) => ({ soft, before: after, after: before })));
    } else down.unshift(...steps);
    [here, there] = here > there ? [parent, there] : [here, parent];
  }
  // Joined, so that a package that was only there in between need not be in the pool any more.
  const steps: HistoryStep[] = [];
  for (const step of [...up, ...down]) steps.push(steps.at(-1)?.soft === step.soft ? join(steps.pop()!, step) : step);
  return { state, steps };
}

/** One step with the effect of two. */
function join(first: HistoryStep, second: HistoryStep): HistoryStep {
  const outside = (packages: Package[]) => ({ oid }: Package): boolean => !packages.some((pkg) => pkg.oid === oid);
  return {
    soft: second.soft,
    before: [...first.before, ...second.before.filter(outside([...first.before, ...first.after]))],
    after: [...first.after.filter(outside([...second.before, ...second.after])), ...second.after],
  };
}

/** A package whose files stay as they are, such as one that only became direct, is not placed again. */
function toChange({ soft, before, after }: HistoryStep): Change {
  const placed = ({ oid, digest, layers }: Package): string => JSON.stringify([oid, digest, layers]);
  const unmoved = new Set(before.map(placed));
  return {
    soft,
    leaving: before.filter(({ oid }) => !after.some((pkg) => pkg.oid === oid)),
    arriving: after.filter((pkg) => !unmoved.has(placed(pkg))),
    updated: after.filter((pkg) => unmoved.has(placed(pkg))),
  };
}
