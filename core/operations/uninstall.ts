import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { isDirect, unreachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Outcome } from "../results.ts";
import { applyChange } from "../transaction/outcome.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** Withdraws direct requests, and removes all that no other one reaches. */
export async function uninstall(context: BuildContext, options: ResolverOptions, words: string[]): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  return await applyChange(context, `uninstall ${words.join(" ")}`, async (store) => {
    const installed = store.ledger.installed();
    const named = new Set(await Promise.all(words.map((word) => resolver.identify(store, word))));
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
  }, { frees: true });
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
