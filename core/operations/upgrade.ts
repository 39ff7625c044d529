import type { BuildContext } from "../context.ts";
import { findPin } from "../dsl/requests.ts";
import type { Update } from "../dsl/resolver.ts";
import type { Request } from "../engine/blueprint.ts";
import { install } from "../engine/install.ts";
import { warnOfMoved } from "../engine/moved.ts";
import { RsError } from "../error.ts";
import { reachable } from "../ledger/liveness.ts";
import { relocatePrefix } from "../ledger/prefix.ts";
import { findBuild, type Package } from "../ledger/records.ts";
import type { Outcome, Outdated } from "../results.ts";
import { reading } from "../transaction/read.ts";
import { UpdateFinder } from "./find_updates.ts";
import { fitUpdates } from "./fit_updates.ts";
import type { FindExtras } from "./install.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** The installed packages that have a later version, or would be built anew. */
export async function outdated(context: BuildContext, options: ResolverOptions): Promise<Outdated[]> {
  await using resolver = await openResolver(context, options);
  return await reading(context, async (store) => {
    await using finder = new UpdateFinder(resolver, store);
    const updates = await finder.findAll(store.ledger.installed());
    warnOfMoved(context, store.ledger.installed().filter((pkg) => !updates.has(pkg)));
    return [...updates].map(([{ oid, name, version }, { blueprint, reason }]) => (
      { oid, name, version, latest: blueprint.version, ...reason && { reason } }
    ));
  });
}

/** Upgrades the named packages, or all. One that the user pinned keeps its version unless it is named. */
export async function upgrade(
  context: BuildContext,
  options: ResolverOptions & { prefix?: string },
  words: string[],
  findExtras?: FindExtras,
): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  const requests = await reading(context, async (store) => {
    const installed = store.ledger.installed();
    const named = new Set(await Promise.all(words.map((word) => resolver.identify(store, word))));
    await using finder = new UpdateFinder(resolver, store);
    const found = await finder.findAll(
      named.size === 0 ? installed : context.latest ? reachable(installed, [...named]) : named,
    );
    for (const [pkg, message] of finder.gone) if (named.has(pkg)) throw new RsError("not-found", message);
    const requests: Request[] = [];
    for (const [pkg, update] of await fitUpdates(resolver, store, found, named)) {
      if (options.prefix === undefined && hasOtherPrefix(context, pkg)) continue;
      const request = await toRequest(finder, pkg, update, named.has(pkg));
      if (request) requests.push(request);
    }
    return requests;
  });
  const command = ["upgrade", ...words].join(" ");
  return await install(context, { command, requests, providers: resolver, extras: findExtras?.(resolver) });
}

async function toRequest(
  finder: UpdateFinder,
  pkg: Package,
  update: Update,
  isNamed: boolean,
): Promise<Request | undefined> {
  const { request, blueprint, reason } = update;
  // A range that the provider keeps to is no obstacle.
  const pin = [findPin(pkg)].find((it) => it !== request && !reason);
  if (!pin || isNamed) return { text: request, blueprint, indirect: !pin || pkg.direct === undefined };
  const message = `${pkg.oid} was asked for as ${pin}, so it stays unless you name it`;
  finder.resolver.context.emit({ type: "warning", message });
  const rebuild = await finder.findRebuild(pkg);
  return rebuild && { text: rebuild.request, blueprint: rebuild.blueprint, indirect: true };
}

/** In a root with several prefixes, an upgrade must not move a package to the one that was used last. */
function hasOtherPrefix({ layout, emit }: BuildContext, pkg: Package): boolean {
  const build = findBuild(pkg);
  const prefix = build && relocatePrefix(build, layout.root);
  if (!prefix || prefix === layout.prefix) return false;
  emit({ type: "warning", message: `${pkg.oid} stays as it is, unless you give its own prefix: --prefix ${prefix}` });
  return true;
}
