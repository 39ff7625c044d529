import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import { isFile, removeTree } from "../fs/files.ts";
import { markUsed } from "../fs/home.ts";
import type { Build, Package } from "../ledger/records.ts";
import { withHooks } from "../plugins.ts";
import type { CachedBuild } from "../share/build_cache.ts";
import type { Offer } from "../share/shared_caches.ts";
import type { Blueprint } from "./blueprint.ts";
import type { Engine } from "./engine.ts";
import type { Graph, GraphNode } from "./graph.ts";

/** Whether a build was made under this key, for this prefix, and tested if it has to be. */
export function isReusable(context: BuildContext, build: Build | undefined, key: string | undefined): build is Build {
  if (!build || key === undefined || build.key !== key) return false;
  return (build.tested || !context.test) && (build.relocatable || build.root === context.layout.root);
}

/** Meets a blueprint without building it: by what is installed, an orphan in the pool, or a cache. */
export async function reuse(
  engine: Engine,
  node: GraphNode,
  blueprint: Blueprint,
  { recipe, key }: Pick<Build, "recipe" | "key">,
): Promise<Package | undefined> {
  const { context, graph, cache, store: { ledger, pool } } = engine;
  const known = ledger.find(blueprint.oid);
  if (known?.installed && node.parent && recipe !== undefined && known.build?.recipe === recipe && !context.latest) {
    // Nobody asked for this one by name, so other flags are no reason to build it again.
    await graph.require(node, known.needs.map((need) => need.request), true);
    return known;
  }
  if (known && isReusable(context, known.build, key) && (known.installed || pool.has(known))) {
    if (!known.installed) expect(engine, known, pool.currentPath(known.oid));
    if (await sameInputs(graph, node, known.build)) {
      const pkg = known.installed ? known : await admit(engine, node, { ...known, build: known.build }, "pool");
      if (pkg) return pkg;
    }
  }
  for await (const { built, fetch } of offersFor(engine, blueprint.oid, key)) {
    if (!isReusable(context, built.build, key)) continue;
    if (!known?.installed) expect(engine, built, cache.packagePath(built));
    if (!await sameInputs(graph, node, built.build)) continue;
    if (known?.installed && known.digest === built.digest || !await fetch()) continue;
    pool.add(built, cache.packagePath(built), "link");
    markUsed(`${cache.folder}/${key}`);
    const pkg = await admit(engine, node, built, "cache");
    if (pkg) return pkg;
  }
  node.needs.clear();
  node.inputs.clear();
}

/** A package that has dependencies to wait for can be unpacked meanwhile. */
function expect(
  { context, unpacker }: Engine,
  { digest, needs }: Pick<Package, "digest" | "needs">,
  file: string,
): void {
  if (context.jobs > 1 && needs.length > 0) unpacker.expect(digest, file);
}

/** The local cache's builds, and only then those of the shared ones. */
async function* offersFor(engine: Engine, oid: string, key?: string): AsyncGenerator<Offer> {
  if (key === undefined) return;
  const { cache } = engine;
  for (const built of cache.find(key)) {
    if (isFile(cache.packagePath(built))) {
      yield {
        built,
        fetch: () => Promise.resolve(true),
      };
    }
  }
  if (engine.context.caches.length > 0) yield* (await engine.sharedCaches()).offers(key, oid);
}

/** Installs an earlier build's runtime dependencies, and says whether all that it was built against is as it was. */
async function sameInputs(graph: Graph, node: GraphNode, { against }: Build): Promise<boolean> {
  node.needs.clear();
  node.inputs.clear();
  for (const { request, identity } of against.filter((input) => !input.runtime)) {
    if (await graph.identifyBuildDependency(node, request).catch(() => undefined) !== identity) return false;
  }
  const runtime = against.filter((input) => input.runtime);
  const buildOnly = against.filter((input) => !input.runtime).map((input) => input.request);
  await graph.require(node, runtime.map((input) => input.request), true, buildOnly);
  return runtime.every(({ request, identity }) => node.inputs.get(request)?.identity === identity);
}

async function admit(
  engine: Engine,
  node: GraphNode,
  built: CachedBuild,
  from: "pool" | "cache",
): Promise<Package | undefined> {
  const { context, installQueue, cache, transaction, store } = engine;
  await engine.unpacker.settle(built.digest);
  checkAborted(context.signal);
  try {
    const pkg = await withHooks(
      context,
      "Install",
      built,
      () => installQueue.add({ ...built, origin: "install", needs: [...node.needs.values()] }),
    );
    context.emit({ type: "installed", oid: pkg.oid, from });
    return pkg;
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "bad-package" || transaction.isIntact(built)) throw error;
    context.emit({ type: "warning", message: `${error.message}; it is built again` });
    for (const file of [...cache.entryFiles(built), store.pool.incomingPath(built)]) removeTree(file);
  }
}
