import type { Context } from "../context.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import type { Outcome } from "../results.ts";
import { type Action, findCovered, type Move, planMove } from "./plan.ts";
import { reading } from "./read.ts";
import { transact, type Transaction, type TransactOptions } from "./transaction.ts";

/** A move, and the records that change with it though their files do not. */
export interface Change extends Move {
  updated?: Package[];
}

/** Carries out a change that needs no build or, with `dry`, shows it. */
export function applyChange(
  context: Context,
  command: string,
  decide: (store: Store) => Change | Promise<Change>,
  options?: TransactOptions,
): Promise<Outcome> {
  if (context.dry) return reading(context, async (store) => dryRun(store, await decide(store)));
  return transact(context, command, async (transaction) => {
    const change = await decide(transaction.store);
    for (const pkg of change.updated ?? []) transaction.record(pkg, change.soft);
    transaction.apply(change);
    return summarize(transaction);
  }, options);
}

/** What a transaction has done so far. */
export function summarize({ steps, saved, covered }: Transaction, built: string[] = []): Outcome {
  const [first, last] = [new Map<string, Package | undefined>(), new Map<string, Package | undefined>()];
  for (const { before, after } of steps) {
    for (const pkg of before) first.getOrInsert(pkg.oid, pkg), last.set(pkg.oid, undefined);
    for (const pkg of after) first.getOrInsert(pkg.oid, undefined), last.set(pkg.oid, pkg);
  }
  const placed = (pkg?: Package): string => JSON.stringify([pkg?.digest, pkg?.layers]);
  const moved = [...last.keys()].filter((oid) => placed(first.get(oid)) !== placed(last.get(oid)));
  const installed = moved.filter((oid) => last.get(oid));
  return {
    dry: false,
    installed,
    removed: moved.filter((oid) => !last.get(oid)),
    built,
    saved,
    covered: covered.filter(({ by }) => last.get(by)),
  };
}

/** What a move would do. */
export function dryRun(store: Store, move: Move): Outcome {
  const replaced = move.arriving.flatMap(({ oid }) => store.ledger.find(oid) ?? []);
  const plan = planMove(store, { ...move, leaving: [...move.leaving, ...replaced] });
  const list = (test: (action: Action) => boolean): string[] =>
    plan.changes.values().filter(({ action }) => action && test(action)).map(({ path }) => path).toArray();
  const installed = move.arriving.map((pkg) => pkg.oid);
  return {
    dry: true,
    installed,
    removed: move.leaving.map((pkg) => pkg.oid).filter((oid) => !installed.includes(oid)),
    built: [],
    saved: list(({ rescue }) => rescue === "save").map((path) => ({ path, copy: "" })),
    covered: plan.changes.values().flatMap(findCovered).toArray(),
    paths: {
      write: list(({ put }) => put !== undefined && put.kind !== "folder"),
      delete: list(({ put, found }) => !put && found?.kind !== "folder"),
    },
  };
}
