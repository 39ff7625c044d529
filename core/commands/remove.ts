import { RsError } from "../error.ts";
import { dependentsOf, isDirect, unreachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Outcome } from "../results.ts";
import type { Context, Store } from "../store.ts";
import { perform } from "../transaction/outcome.ts";

/** Removes packages, giving each of their paths back to the owner before. Their files stay in the pool. */
export function remove(context: Context, words: string[], how: { force: boolean; soft: boolean }): Promise<Outcome> {
  return perform(context, `remove ${how.soft ? "--soft " : ""}${words.join(" ")}`, ({ ledger }) => {
    const leaving = [...new Set(words.map((word) => ledger.lookUp(word)))];
    const staying = ledger.installed().filter((pkg) => !leaving.includes(pkg));
    for (const pkg of how.force ? [] : leaving) {
      const dependents = dependentsOf(pkg, staying).map((other) => other.oid);
      if (dependents.length === 0) continue;
      throw new RsError("needed", `${pkg.oid} is needed by ${dependents.join(", ")}`, {
        hint: "Remove those too, or give --force.",
      });
    }
    return { leaving, arriving: [], soft: how.soft };
  });
}

/** Finds the installed package that a request stands for. */
export type Identify = (store: Store, word: string) => Package;

/** Withdraws direct requests, and removes all that no other one reaches. */
export function uninstall(context: Context, words: string[], identify: Identify): Promise<Outcome> {
  return perform(context, `uninstall ${words.join(" ")}`, (store) => {
    const installed = store.ledger.installed();
    const named = new Set(words.map((word) => identify(store, word)));
    const withdrawn = new Map(installed.map((pkg) => [
      named.has(pkg) ? { ...pkg, direct: undefined, projects: undefined, origin: "install" as const } : pkg,
      pkg,
    ]));
    const leaving = unreachable([...withdrawn.keys()]).map((pkg) => withdrawn.get(pkg)!);
    const updated = [...named].filter((pkg) => !leaving.includes(pkg));
    for (const pkg of updated) refuseUnlessWithdrawable(pkg, installed);
    return {
      leaving,
      arriving: [],
      updated: updated.map((pkg) => ({ ...pkg, direct: undefined, projects: undefined })),
    };
  });
}

function refuseUnlessWithdrawable(pkg: Package, installed: Package[]): void {
  const dependents = installed.filter((other) => other.needs.some((need) => need.name === pkg.name));
  const by = dependents.map((other) => other.oid).join(", ");
  if (!isDirect(pkg)) {
    throw new RsError("needed", `${pkg.oid} was not asked for directly: it is there for ${by}`, {
      hint: "It goes when they do. rs direct lists what can be uninstalled.",
    });
  }
  if (pkg.origin !== "install") {
    throw new RsError("needed", `${pkg.oid} is needed by ${by}`, {
      hint: "Uninstall those too, or rs remove --force it.",
    });
  }
}
