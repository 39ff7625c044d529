import type { BuildContext } from "../context.ts";
import { findPin } from "../dsl/requests.ts";
import { Resolver, type Update } from "../dsl/resolver.ts";
import { install } from "../engine/install.ts";
import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import { Store } from "../ledger/store.ts";
import type { Outcome, Outdated } from "../results.ts";
import { reading } from "../transaction/read.ts";
import { fitUpdates } from "./fit_updates.ts";
import type { FindExtras } from "./install.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** The installed packages of which a provider has a later version. */
export async function outdated(context: BuildContext, options: ResolverOptions): Promise<Outdated[]> {
  await using resolver = await openResolver(context, options);
  const updates = await reading(context, (store) => findUpdates(resolver, store, store.ledger.installed()));
  return [...updates].map(([{ oid, name, version }, { blueprint }]) => ({
    oid,
    name,
    version,
    latest: blueprint.version,
  }));
}

/** Upgrades the named packages, or all but those that the user pinned to a version. */
export async function upgrade(
  context: BuildContext,
  options: ResolverOptions,
  words: string[],
  findExtras?: FindExtras,
): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  const { named, updates } = await reading(context, async (store) => {
    const installed = store.ledger.installed();
    const named = new Set(await Promise.all(words.map((word) => resolver.identify(store, word))));
    const chosen = named.size === 0 ? installed : context.latest ? reachable(installed, [...named]) : named;
    const found = await findUpdates(resolver, store, [...chosen]);
    return { named, updates: await fitUpdates(resolver, store, found, named) };
  });
  const requests = [...updates].flatMap(([pkg, { request, blueprint }]) => {
    // A range that the provider keeps to is no obstacle.
    const pin = [findPin(pkg)].find((it) => it !== request);
    if (!pin || named.has(pkg)) return { text: request, blueprint, indirect: !pin || pkg.direct === undefined };
    context.emit({ type: "warning", message: `${pkg.oid} was asked for as ${pin}, so it stays unless you name it` });
    return [];
  });
  const command = ["upgrade", ...words].join(" ");
  return await install(context, { command, requests, providers: resolver, extras: findExtras?.(resolver) });
}

async function findUpdates(resolver: Resolver, store: Store, packages: Package[]): Promise<Map<Package, Update>> {
  const updates = new Map<Package, Update>();
  for (const pkg of packages.toSorted((a, b) => a.name < b.name ? -1 : 1)) {
    const update = await resolver.findUpdate(pkg, store);
    if (update) updates.set(pkg, update);
  }
  return updates;
}
