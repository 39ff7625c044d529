import { isFile, removeTree } from "../disk/files.ts";
import { checkAborted, RsError } from "../error.ts";
import type { Build, Package } from "../ledger/records.ts";
import type { Offer } from "../share/shared_caches.ts";
import type { Blueprint } from "./blueprint.ts";
import type { Built } from "./cache.ts";
import type { Engine } from "./engine.ts";
import type { Graph, Node } from "./graph.ts";
import { markUsed } from "./home.ts";
import { staged } from "./plugins.ts";
import type { BuildContext } from "./settings.ts";

/** Whether a build was made under this key, for this prefix, and tested if it has to be. */
export function suits(context: BuildContext, build: Build | undefined, key: string | undefined): build is Build {
  if (!build || key === undefined || build.key !== key) return false;
  return (build.tested || !context.test) && (build.relocatable || build.root === context.layout.root);
}

/** Meets a blueprint without building it: by what is installed, an orphan in the pool, or a cache. */
export async function reuse(
  engine: Engine,
  node: Node,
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
  if (known && suits(context, known.build, key) && (known.installed || pool.has(known))) {
    if (!known.installed) expect(engine, known, pool.fileOf(known.oid));
    if (await sameInputs(graph, node, known.build)) {
      const pkg = known.installed ? known : await admit(engine, node, { ...known, build: known.build }, "pool");
      if (pkg) return pkg;
    }
  }
  for await (const { built, fetch } of offersFor(engine, blueprint.oid, key)) {
    if (!suits(context, built.build, key)) continue;
    if (!known?.installed) expect(engine, built, cache.fileOf(built));
    if (!await sameInputs(graph, node, built.build)) continue;
    if (known?.installed && known.digest === built.digest || !await fetch()) continue;
    pool.add(built, cache.fileOf(built), "link");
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
    if (isFile(cache.fileOf(built))) {
      yield {
        built,
        fetch: () => Promise.resolve(true),
      };
    }
  }
  if (engine.context.caches.length > 0) yield* (await engine.sharedCaches()).offers(key, oid);
}

/** Installs an earlier build's runtime dependencies, and says whether all that it was built against is as it was. */
async function sameInputs(graph: Graph, node: Node, { against }: Build): Promise<boolean> {
  node.needs.clear();
  node.inputs.clear();
  for (const { request, identity } of against.filter((input) => !input.runtime)) {
    if (await graph.foresee(node, request).catch(() => undefined) !== identity) return false;
  }
  const runtime = against.filter((input) => input.runtime);
  await graph.require(node, runtime.map((input) => input.request), true);
  return runtime.every(({ request, identity }) => node.inputs.get(request)?.identity === identity);
}

async function admit(engine: Engine, node: Node, built: Built, from: "pool" | "cache"): Promise<Package | undefined> {
  const { context, arrivals, cache, transaction, store } = engine;
  await engine.unpacker.settle(built.digest);
  checkAborted(context.signal);
  try {
    const pkg = await staged(
      context,
      "Install",
      built,
      () => arrivals.admit({ ...built, origin: "install", needs: [...node.needs.values()] }),
    );
    context.emit({ type: "installed", oid: pkg.oid, from });
    return pkg;
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "bad-package" || transaction.isIntact(built)) throw error;
    context.emit({ type: "warning", message: `${error.message}; it is built again` });
    for (const file of [...cache.filesOf(built), store.pool.incomingOf(built)]) removeTree(file);
  }
}
