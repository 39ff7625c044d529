import { realPath } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { within } from "../paths.ts";
import { findLibc } from "../toolchain/sysroot.ts";
import { findLibcName } from "../toolchain/triplet.ts";
import type { Blueprint } from "./blueprint.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";

/**
 * Makes a build wait for the root's own C library, which no recipe has to name. That is the package that has it already,
 * or else, when bootstrapping, the recipe that the target's triplet names.
 */
export async function requireLibc(
  { graph, context, store }: Engine,
  node: GraphNode,
  { name }: Blueprint,
): Promise<void> {
  const owner = findLibcOwner(store);
  const request = owner
    ? owner.direct ?? owner.name
    : context.bootstrap && context.target && findLibcName(context.target);
  if (!request || owner && owner.origin !== "install") {
    return void (owner && owner.name !== name && node.met.set(owner.name, owner.name));
  }
  const resolution = await graph.peek(node, request).catch(() => undefined);
  if (!resolution || resolution.kind === "system") return;
  // The C library itself, and what it needs, come before it.
  const pending = [resolution];
  for (const each of pending) {
    const target = each.kind === "build" ? each.blueprint : each.pkg;
    if (target.name === name) return;
    for (const needed of "digest" in target ? target.needs.map((need) => need.request) : target.depends) {
      const next = await graph.peek(node, needed).catch(() => undefined);
      if (next && next.kind !== "system" && pending.length < 100) pending.push(next);
    }
  }
  await graph.require(node, [request], false);
}

/** The package of the root's own C library, if it has one. */
export function findLibcOwner({ layout, ledger }: Store): Package | undefined {
  const file = findLibc(layout)?.startFile;
  const claim = file && ledger.claims.stack(within(layout.root, realPath(file)) ?? "").at(-1);
  return claim ? ledger.find(claim.owner) : undefined;
}
