// A build whose result runs elsewhere needs its build dependencies for this machine. They are installed in a root of
// their own in `RS_HOME`, one for each set of recipes, so that two builds never disagree about what is in it.

import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { markUsed } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { buildIgnoreTree } from "../ignore.ts";
import { type Layout, resolveLayout } from "../layout.ts";
import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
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
  const isTargeted = findTriplet(context) !== undefined;
  // A recipe for a staged root may write to /etc, which only a confinement keeps from being the machine's.
  if (!isTargeted && own.length > 0 && !await (await engine.capturer()).canConfine()) linked = own;
  else if (own.length > 0) {
    const name = sha256(JSON.stringify([own.map(redactUrl), identities, context.pure])).slice(0, 16);
    const layout = resolveLayout({ root: `${store.layout.home}/tools/${name}`, home: store.layout.home });
    try {
      linked = await engine.toolsRoots.getOrInsertComputed(name, () => fill(engine, providers, layout, own));
      node.toolsRoot = layout.root;
    } catch (error) {
      if (isTargeted || !(error instanceof RsError) || !["build", "test"].includes(error.code)) throw error;
      context.emit({ type: "warning", message: `${error.message}, in a tools root; it is built for the root itself` });
      linked = own;
    }
  }
  // Without a target the machine's libraries are the root's kind too, and a staged build may link against these.
  await graph.require(
    node,
    buildDepends.filter((it) => !own.includes(it) || !isTargeted && linked.includes(it)),
    false,
  );
}

/** Installs requests in a tools root, and returns those that are more than programs. */
async function fill(
  { context: outer }: Engine,
  resolver: RequestResolver,
  layout: Layout,
  texts: string[],
): Promise<string[]> {
  const context: BuildContext = {
    ...outer,
    ...{ layout, ignore: buildIgnoreTree({}, "", layout, []), target: undefined, bootstrap: false, chroot: false },
    ...{ strip: false, rebuild: false, latest: false, keepGoing: false, keepBuildDeps: false, lockFile: undefined },
    capture: "auto",
  };
  const { providers, requests } = await resolver.forTools(context, texts);
  await using _providers = providers;
  await install(context, { command: `install ${texts.join(" ")}`, requests, providers });
  markUsed(layout.root);
  return await viewing(context, ({ ledger }) => {
    const installed = ledger.installed();
    const has = (packages: Iterable<Package>, pattern: RegExp): boolean =>
      [...packages].some(({ oid }) =>
        ledger.claims.each(oid).some(({ path, kind }) => kind !== "folder" && pattern.test(path))
      );
    return texts.filter((_, index) => {
      const asked = installed.filter(({ direct }) => direct === redactUrl(requests[index].text));
      return !has(asked, /^s?bin\//) || has(reachable(installed, asked), FOR_LINKING);
    });
  });
}
