// A build whose result runs elsewhere needs its build dependencies for this machine. They are installed in a root of
// their own in `RS_HOME`, one for each set of recipes, so that two builds never disagree about what is in it.

import type { BuildContext } from "../context.ts";
import { markUsed } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { buildIgnoreTree } from "../ignore.ts";
import { type Layout, resolveLayout } from "../layout.ts";
import { redactUrl } from "../secrets.ts";
import { findTriplet } from "../toolchain/sysroot.ts";
import { viewing } from "../transaction/read.ts";
import type { Blueprint, RequestResolver } from "./blueprint.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import { install } from "./install.ts";

/** What a program can be compiled or linked against. */
const FOR_LINKING = /^include\/|^lib[^/]*\/([^/]+\/)?lib[^/]+\.(a|so)$|\.pc$/;

/** Meets a blueprint's build dependencies in a tools root, and notes that in its node. */
export async function requireTools(engine: Engine, node: GraphNode, { buildDepends }: Blueprint): Promise<void> {
  const { graph, context, store, providers } = engine;
  const resolutions = await Promise.all(
    buildDepends.map((request) => graph.peek(node, request).catch(() => undefined)),
  );
  // What no recipe can make again, such as a package of `compile`, is only to be had from the root.
  const own = buildDepends.filter((_, index) => {
    const resolution = resolutions[index];
    return resolution?.kind === "package" ? resolution.pkg.origin === "install" : resolution?.kind === "build";
  });
  const identities = await Promise.all(own.map((request) => graph.identifyBuildDependency(node, request)));
  own.forEach((request, index) => {
    if (!node.inputs.has(request)) {
      node.inputs.set(request, { request, runtime: false, identity: identities[index] ?? "" });
    }
  });
  let linked: string[] = [];
  if (own.length > 0) {
    const name = sha256(JSON.stringify([own.map(redactUrl), identities, context.pure])).slice(0, 16);
    const layout = resolveLayout({ root: `${store.layout.home}/tools/${name}`, home: store.layout.home });
    linked = await engine.toolsRoots.getOrInsertComputed(name, () => fill(engine, providers, layout, own));
    node.toolsRoot = layout.root;
  }
  // Without a target the machine's libraries are the root's kind too, and a staged build may link against these.
  await graph.require(
    node,
    buildDepends.filter((it) => !own.includes(it) || !findTriplet(context) && linked.includes(it)),
    false,
  );
}

/** Installs requests in a tools root, and returns those that brought headers or libraries. */
async function fill(
  { context: outer, jobs }: Engine,
  resolver: RequestResolver,
  layout: Layout,
  texts: string[],
): Promise<string[]> {
  const context: BuildContext = {
    ...outer,
    ...{ layout, ignore: buildIgnoreTree({}, "", layout, []), target: undefined, bootstrap: false, chroot: false },
    ...{ strip: false, rebuild: false, latest: false, keepGoing: false, keepBuildDeps: false, lockFile: undefined },
  };
  const { providers, requests } = await resolver.forTools(context, texts);
  await using _providers = providers;
  await install(context, { command: `install ${texts.join(" ")}`, requests, providers, jobs });
  markUsed(layout.root);
  return await viewing(
    context,
    ({ ledger }) =>
      texts.filter((_, index) =>
        ledger.installed().filter(({ direct }) => direct === redactUrl(requests[index].text))
          .some(({ oid }) =>
            ledger.claims.of(oid).some(({ path, kind }) => kind !== "folder" && FOR_LINKING.test(path))
          )
      ),
  );
}
