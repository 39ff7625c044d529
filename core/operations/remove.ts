import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import { findDependents } from "../ledger/liveness.ts";
import type { Outcome } from "../results.ts";
import { applyChange } from "../transaction/outcome.ts";

/** Removes packages, giving each of their paths back to the owner before. Their files stay in the pool. */
export function remove(context: Context, words: string[], how: { force: boolean; soft: boolean }): Promise<Outcome> {
  return applyChange(context, `remove ${how.soft ? "--soft " : ""}${words.join(" ")}`, ({ ledger }) => {
    const leaving = [...new Set(words.map((word) => ledger.lookUp(word)))];
    const staying = ledger.installed().filter((pkg) => !leaving.includes(pkg));
    for (const pkg of how.force ? [] : leaving) {
      const dependents = findDependents(pkg, staying).map((other) => other.oid);
      if (dependents.length === 0) continue;
      throw new RsError("needed", `${pkg.oid} is needed by ${dependents.join(", ")}`, {
        hint: "Remove those too, or give --force.",
      });
    }
    return { leaving, arriving: [], soft: how.soft };
  }, { frees: true });
}
