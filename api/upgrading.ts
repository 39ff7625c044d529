import { install } from "../core/commands/install.ts";
import type { Blueprint } from "../core/engine/blueprint.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { RsError } from "../core/error.ts";
import { reachable } from "../core/ledger/liveness.ts";
import type { Package } from "../core/ledger/records.ts";
import type { Outcome, Outdated } from "../core/results.ts";
import { reading, type Store } from "../core/store.ts";
import { holderOf, isHeld, type Resolver } from "../recipes/resolver.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

interface Update {
  pkg: Package;
  request: string;
  blueprint: Blueprint;
}

/** The installed packages of which a provider has a later version. */
export async function outdated(context: BuildContext, options: Options): Promise<Outdated[]> {
  await using resolver = resolverOf(context, options);
  const updates = await reading(context, (store) => updatesOf(resolver, store, store.ledger.installed()));
  return updates.map(({ pkg: { oid, name, version }, blueprint }) => ({
    oid,
    name,
    version,
    latest: blueprint.version,
  }));
}

/** Upgrades the named packages, or all but those that the user pinned to a version. */
export async function upgrade(context: BuildContext, options: Options, words: string[]): Promise<Outcome> {
  await using resolver = resolverOf(context, options);
  const { named, updates } = await reading(context, async (store) => {
    const installed = store.ledger.installed();
    const named = new Set(words.map((word) => resolver.identify(store, word)));
    const chosen = named.size === 0 ? installed : context.latest ? reachable(installed, [...named]) : named;
    return { named, updates: await updatesOf(resolver, store, [...chosen]) };
  });
  const requests = updates.flatMap(({ pkg, request, blueprint }) => {
    const pinned = isHeld(pkg);
    if (!pinned || named.has(pkg)) return { text: request, blueprint, indirect: !pinned || pkg.direct === undefined };
    context.emit({
      type: "warning",
      message: `${pkg.oid} was asked for as ${holderOf(pkg)}, so it stays unless you name it`,
    });
    return [];
  });
  return await install(context, { command: ["upgrade", ...words].join(" "), requests, providers: resolver });
}

async function updatesOf(resolver: Resolver, store: Store, packages: Package[]): Promise<Update[]> {
  const updates: Update[] = [];
  for (const pkg of packages.toSorted((a, b) => a.name < b.name ? -1 : 1)) {
    const request = resolver.latestOf(pkg, store);
    const latest = request === undefined
      ? undefined
      : await resolver.resolve(request, { store, mode: "latest" }).catch((error) => {
        // A recipe that is gone, or whose provider has only an older one, has no later version.
        if (!(error instanceof RsError) || !["not-found", "conflict"].includes(error.code)) throw error;
      });
    if (request === undefined || latest?.kind !== "build") continue;
    const { name, oid, provider, version } = latest.blueprint;
    // A built-in provider has its own order of versions, and offers none that is older.
    const later = resolver.builtIns.some((it) => it.name === provider) ||
      version.localeCompare(pkg.version, "en", { numeric: true }) > 0;
    if (name === pkg.name && oid !== pkg.oid && later) updates.push({ pkg, request, blueprint: latest.blueprint });
  }
  return updates;
}
