import { reachable } from "../ledger/liveness.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";

/**
 * Takes out of the root all that a package on trial does not reach, such as what its dependencies were built with:
 * any of it could hide a need that the package forgot to declare.
 */
export async function keepOnlyDeclared(
  { installQueue, graph, store, transaction }: Engine,
  node: GraphNode,
): Promise<void> {
  const { target } = node;
  if ("digest" in target || !target.onCleanRoom) return;
  await installQueue.rootLock.run(() => {
    const installed = store.ledger.installed();
    const declared = installed.filter(({ name }) => node.met.has(name));
    const live = reachable(installed, declared);
    const leaving = installed.filter((pkg) => !live.has(pkg) && pkg.name !== target.name);
    transaction.apply({ leaving, arriving: [] });
    // One may be asked for again, for the tests.
    for (const { name } of leaving) graph.nodes.delete(name);
    const oidsOf = (names: string[]): string[] =>
      [...new Set(names)].flatMap((name) => store.ledger.named(name)).map(({ oid }) => oid).sort();
    const edges = [...live].map(({ oid, needs }) => [oid, oidsOf(needs.map(({ name }) => name))]);
    target.onCleanRoom?.({ ...Object.fromEntries(edges), [target.oid]: oidsOf([...node.met.keys()]) });
  });
}
