import { checkAborted, RsError } from "../error.ts";
import { isFile, removeTree } from "../fs/files.ts";
import { markUsed } from "../fs/home.ts";
import { type BuildDependency, findBuild, type Package } from "../ledger/records.ts";
import { findRecipeChange } from "../observe/check.ts";
import { withHooks } from "../plugins.ts";
import type { CachedBuild } from "../share/build_cache.ts";
import type { Offer } from "../share/shared_caches.ts";
import type { Blueprint } from "./blueprint.ts";
import type { Engine } from "./engine.ts";
import type { Earlier, Freshness } from "./freshness.ts";
import type { GraphNode } from "./graph_node.ts";
import type { PendingPackage } from "./install_queue.ts";
import { isSameRecipe, type Keys, relocateRequests, restoreSecrets } from "./keys.ts";

/**
 * Meets a blueprint without building it: by what is installed, an orphan in the pool, or a cache. Where an earlier
 * build exists and will not do, it says why.
 */
export async function reuse(
  engine: Engine,
  node: GraphNode,
  blueprint: Blueprint,
  keys: Keys,
): Promise<Package | undefined> {
  const { context, graph, cache, freshness, store: { ledger, pool } } = engine;
  const recorded = ledger.find(blueprint.oid);
  const isLost = recorded?.installed && !await engine.restorer.restore(recorded);
  const known = isLost ? undefined : recorded;
  const build = known && findBuild(known);
  if (known?.installed && node.parent && !context.latest && await isCurrent(freshness, known, blueprint, keys)) {
    await graph.require(node, known.needs.map((need) => restoreSecrets(need.request, blueprint)), true);
    return engine.installQueue.refresh(known, blueprint);
  }
  const obstacles: string[] = isLost ? ["its package file is lost"] : [];
  async function fits(earlier: Earlier, file?: string): Promise<boolean> {
    const perspective = earlier.installed && !node.perspective ? {} : node.perspective ?? engine.provisional(node);
    let obstacle = await engine.installQueue.rootLock.run(() =>
      freshness.findObstacle(earlier, blueprint, keys, perspective)
    );
    if (!obstacle && file && "digest" in earlier && earlier.build.against.length > 0 && context.jobs > 1) {
      // It can be unpacked while it waits for its dependencies.
      engine.unpacker.expect(String(earlier.digest), file);
    }
    obstacle ??= await findChangedDependency(engine, node, relocateRequests(earlier.build.against, blueprint));
    obstacle ??= await engine.installQueue.rootLock.run(() => freshness.findChangedDependencyFile(earlier));
    if (obstacle && earlier.build.observed) node.rejected.add(earlier.build.observed);
    return obstacle ? !obstacles.push(obstacle) : true;
  }

  if (known && build && (known.installed || pool.has(known))) {
    if (await fits({ ...known, build }, known.installed ? undefined : pool.currentPath(known.oid))) {
      const pkg = known.installed
        ? engine.installQueue.refresh(known, blueprint)
        : await admit(engine, node, blueprint, { ...known, build }, "pool");
      if (pkg) return pkg;
    }
  }
  for await (const { built, fetch } of findOffers(engine, blueprint.oid, keys)) {
    if (!await fits(built, known?.installed ? undefined : cache.packagePath(built)) || !await fetch()) continue;
    pool.add(built, cache.packagePath(built), "link");
    markUsed(`${cache.folder}/${built.build.key}`);
    if (built.observations) freshness.observations.put(built.observations);
    const pkg = await admit(engine, node, blueprint, built, "cache");
    if (pkg) return pkg;
  }
  if (obstacles.length > 0) context.emit({ type: "rebuild", oid: blueprint.oid, reason: obstacles[0] });
  node.needs.clear();
  node.inputs.clear();
}

/** Whether an installed package is of this very recipe. For one that nobody asked for by name, that is enough. */
export async function isCurrent(
  freshness: Freshness,
  pkg: Package,
  blueprint: Blueprint,
  keys: Keys,
): Promise<boolean> {
  const build = findBuild(pkg);
  if (!build || !isSameRecipe(build, keys) || build.target !== freshness.context.target) return false;
  if (!build.relocatable && build.root !== freshness.context.layout.root || blueprint.pure && !build.pure) return false;
  return !blueprint.hasCode ||
    !await freshness.findChangedInput({ ...pkg, build }, blueprint.folder, {}, findRecipeChange);
}

/** The local cache's builds, and only then those of the shared ones. */
async function* findOffers(engine: Engine, oid: string, { key, released }: Keys): AsyncGenerator<Offer> {
  const { cache, context } = engine;
  const keys = [key, released?.key].filter((it) => it !== undefined);
  for (const built of keys.flatMap((key) => cache.find(key))) {
    if (isFile(cache.packagePath(built))) yield { built, fetch: () => Promise.resolve(true) };
  }
  for (const key of context.caches.length > 0 ? keys : []) yield* (await engine.sharedCaches()).offers(key, oid);
}

/** Installs an earlier build's runtime dependencies, and says which of all that it was built against has changed. */
async function findChangedDependency(
  { graph }: Engine,
  node: GraphNode,
  against: BuildDependency[],
): Promise<string | undefined> {
  node.needs.clear();
  node.inputs.clear();
  const changed = ({ request }: BuildDependency): string => `its dependency ${request} has changed`;
  for (const input of against.filter(({ runtime, linked }) => !runtime || linked)) {
    const identity = await graph.identifyBuildDependency(node, input.request).catch(() => null);
    if (input.linked ? identity === null : identity !== input.identity) return changed(input);
  }
  const runtime = against.filter((input) => input.runtime);
  const buildOnly = against.filter((input) => !input.runtime).map((input) => input.request);
  await graph.require(node, runtime.map((input) => input.request), true, buildOnly);
  return runtime.filter(({ request, identity }) => node.inputs.get(request)?.identity !== identity).map(changed)[0];
}

async function admit(
  engine: Engine,
  node: GraphNode,
  blueprint: Blueprint,
  built: CachedBuild,
  from: "pool" | "cache",
): Promise<Package | undefined> {
  const { context, installQueue, cache, transaction, store } = engine;
  await engine.unpacker.settle(built.digest);
  checkAborted(context.signal);
  const { oid, name, version, digest } = built;
  const build = { ...built.build, against: relocateRequests(built.build.against, blueprint) };
  const pending: PendingPackage = {
    oid,
    name,
    version,
    digest,
    build,
    origin: "install",
    needs: [...node.needs.values()],
  };
  try {
    const pkg = await withHooks(context, "Install", built, () => installQueue.add(pending, blueprint));
    context.emit({ type: "installed", oid, from });
    return pkg;
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "bad-package" || transaction.isIntact(built)) throw error;
    context.emit({ type: "warning", message: `${error.message}; it is built again` });
    for (const file of [...cache.entryFiles(built), store.pool.incomingPath(built)]) removeTree(file);
  }
}
