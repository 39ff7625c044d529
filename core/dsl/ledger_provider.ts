import type { Resolution } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import type { Store } from "../ledger/store.ts";
import type { Provider } from "./provider.ts";
import { getProviderCall } from "./provider_call.ts";
import { answersTo } from "./requests.ts";

/**
 * The provider of packages that no other one would know again: those from a recipe's file, `compile` or `patch`. They
 * go by their name, in the pool too. `later` are the providers after it, which speak for their own packages.
 */
export function ledgerProvider(test: boolean, later: string[]): Provider<Resolution> {
  return {
    name: "",
    resolve(request, context): Resolution | undefined {
      const { store } = getProviderCall(context);
      const known = [...store.ledger.installed(), ...store.ledger.packages()].find((pkg) => answersTo(pkg, request));
      if (!known || later.includes(known.build?.provider ?? "")) return;
      return known.installed ? { kind: "package", pkg: known } : findInPool(request, store, test);
    },
  };
}

/** What no provider knows any more may still be in the pool. */
export function findInPool(request: string, { ledger, pool }: Store, test: boolean): Resolution | undefined {
  const pkg = ledger.packages().find((pkg) => answersTo(pkg, request) && (pkg.installed || pool.has(pkg)));
  if (test && pkg?.build?.tested === false && !pkg.installed) {
    throw new RsError("not-found", `No recipe knows ${request}, and ${pkg.oid} in the pool has not passed its test`, {
      hint: "Install it from its recipe, or give --no-test.",
    });
  }
  return pkg && { kind: "package", pkg };
}
