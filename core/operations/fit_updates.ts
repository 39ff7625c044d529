import type { Resolver, Update } from "../dsl/resolver.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";

/**
 * Makes updates fit the ranges of the packages that will depend on them. Each update was found by one request alone, and
 * a dependent may ask for a narrower range, or for another one once it is updated itself. An update that does not fit is
 * replaced by one that does, or else left out with a warning.
 */
export async function fitUpdates(
  resolver: Resolver,
  store: Store,
  updates: Map<Package, Update>,
  named: Set<Package>,
): Promise<Map<Package, Update>> {
  const fitted = new Map<Package, Update>();
  for (const [pkg, update] of updates) {
    if (update.reason) {
      fitted.set(pkg, update);
      continue;
    }
    const hasRanges = await resolver.wouldMeet(update.request, pkg, update.blueprint, store) !== undefined;
    const wanted = hasRanges ? await findWanted(resolver, store, pkg, updates) : new Map<string, Blueprint>();
    // A dependency has no range of its own: its request was that of a dependent, which may be about to change.
    const requests = [...wanted.keys(), ...pkg.direct === undefined ? [] : [update.request]];
    const fits = async (blueprint: Blueprint): Promise<boolean> => {
      const answers = requests.map((request) => resolver.wouldMeet(request, pkg, blueprint, store));
      return !(await Promise.all(answers)).includes(false);
    };
    let blueprint: Blueprint | undefined;
    for (const it of [update.blueprint, ...wanted.values()]) if (!blueprint && await fits(it)) blueprint = it;
    if (blueprint && blueprint.oid !== pkg.oid) fitted.set(pkg, { ...update, blueprint });
    // The install will refuse it, and name the package that is in the way.
    else if (named.has(pkg)) fitted.set(pkg, update);
    else {
      const message = `${pkg.oid} is not upgraded to ${update.blueprint.version}: it is needed as ${
        requests.join(" and ")
      }`;
      resolver.context.emit({ type: "warning", message });
    }
  }
  return fitted;
}

/** The requests that a package's dependents will make of it after the updates, each with its latest answer. */
async function findWanted(
  resolver: Resolver,
  store: Store,
  { name }: Package,
  updates: Map<Package, Update>,
): Promise<Map<string, Blueprint>> {
  const updated = new Map([...updates].map(([{ name }, { blueprint }]) => [name, blueprint]));
  const requests = store.ledger.installed().flatMap((dependent) => {
    const needs = dependent.needs.filter((need) => need.name === name).map(({ request }) => request);
    return needs.length > 0 && updated.get(dependent.name)?.depends || needs;
  });
  const wanted = new Map<string, Blueprint>();
  for (const request of new Set(requests)) {
    const resolution = await resolver.resolve(request, { store, mode: "latest" }).catch((error) => {
      // If the install still needs this request, it will report the failure with its context.
      if (!(error instanceof RsError) || error.code !== "not-found") throw error;
    });
    if (resolution?.kind === "build" && resolution.blueprint.name === name) wanted.set(request, resolution.blueprint);
  }
  return wanted;
}
