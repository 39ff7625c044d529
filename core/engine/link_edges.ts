import { realPath } from "../layout.ts";
import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Link } from "../observe/linkage.ts";
import { within } from "../paths.ts";
import type { EntryList } from "../pool/entry_list.ts";
import { basename, dirname, join } from "../posix.ts";
import { listSome } from "../text.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import { packageIdentity } from "./keys.ts";
import { findLibcOwner } from "./libc.ts";

/** Makes a runtime edge of each package whose library a new one needs, and reports what nothing supplies. */
export function addLinkEdges(
  { store, store: { ledger, layout }, context }: Engine,
  node: GraphNode,
  links: Link[],
  own: EntryList,
): void {
  const { oid, name } = node.target;
  const warn = (message: string): void => context.emit({ type: "warning", message });
  for (const [library, users] of Map.groupBy(links.filter(({ found }) => !found), (link) => link.library)) {
    warn(`${oid} cannot load: nothing supplies ${library} to ${listSome(users.map(({ path }) => path))}`);
  }
  const installed = ledger.installed();
  const needed = (): Set<string> => new Set(node.needs.values().map((need) => need.name));
  const declared = reachable(installed, installed.filter((pkg) => needed().has(pkg.name)));
  for (const { path, library, found } of links) {
    const inRoot = found && within(layout.root, join(realPath(dirname(found)), basename(found)));
    const claim = inRoot && !own.has(inRoot) ? ledger.claims.stack(inRoot).at(-1) : undefined;
    const owner = claim && ledger.find(claim.owner);
    if (!owner || owner.name === name || needed().has(owner.name)) continue;
    const request = findRequest(node, owner);
    node.needs.set(request, { request, name: owner.name });
    node.inputs.set(request, { request, runtime: true, linked: true, identity: packageIdentity(owner) });
    if (declared.has(owner) || owner === findLibcOwner(store)) continue;
    warn(
      `${path} of ${oid} needs ${library} of ${owner.oid}, which now stays installed for it. Add ${owner.name} to its depends`,
    );
  }
}

/** A request that will find a package again: its recipe's file if that is how it came, and else its name. */
function findRequest({ met }: GraphNode, { name, direct }: Package): string {
  return met.get(name) ?? direct ?? name;
}
