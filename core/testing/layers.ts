/** A position in a layer. It holds a node or, without a name, reserves room for an edge to pass through. */
export interface Place {
  name?: string;
  layer: number;
  row: number;
}

/** A graph laid out so that each node comes in a later layer than all that need it. */
export interface Layered {
  layers: Place[][];
  /** Each edge's places, from the one that needs to the one needed. One that closes a cycle runs backwards. */
  edges: Place[][];
}

const SWEEPS = 4;

/** Lays out a graph in layers, ordering each by its neighbours' mean row so that few edges cross. */
export function layOut(depends: Map<string, Set<string>>): Layered {
  const order = sortDependentsFirst(depends);
  const rank = new Map(order.map((name, index) => [name, index]));
  const nodes = new Map(order.map((name): [string, Place] => [name, { name, layer: 0, row: 0 }]));
  const pairs = order.flatMap((from) =>
    [...depends.get(from) ?? []].filter((to) => to !== from).map((to) => [from, to])
  );
  for (const [from, to] of pairs.filter(([from, to]) => rank.get(from)! < rank.get(to)!)) {
    nodes.get(to)!.layer = Math.max(nodes.get(to)!.layer, nodes.get(from)!.layer + 1);
  }
  // Edges to one node share a route, or a common prerequisite would fill the picture.
  const ways = new Map<string, Place>();
  const edges = pairs.map(([from, to]) => {
    const [start, end] = [nodes.get(from)!, nodes.get(to)!];
    const between = Array.from(
      { length: Math.max(0, end.layer - start.layer - 1) },
      (_, step) => start.layer + 1 + step,
    );
    return [start, ...between.map((layer) => ways.getOrInsert(`${layer} ${to}`, { layer, row: 0 })), end];
  });
  const layers: Place[][] = [];
  for (const place of [...nodes.values(), ...ways.values()]) place.row = (layers[place.layer] ??= []).push(place) - 1;
  reduceCrossings(layers, edges);
  return { layers, edges };
}

/** A topological order, as far as cycles allow, that keeps unrelated nodes in the order given. */
function sortDependentsFirst(depends: Map<string, Set<string>>): string[] {
  const seen = new Set<string>();
  const finished: string[] = [];
  function visit(name: string): void {
    if (seen.has(name)) return;
    seen.add(name);
    depends.get(name)?.forEach(visit);
    finished.push(name);
  }
  [...depends.keys()].reverse().forEach(visit);
  return finished.reverse();
}

function reduceCrossings(layers: Place[][], edges: Place[][]): void {
  const neighbours = new Map<Place, Set<Place>>();
  for (const edge of edges) {
    for (const [index, place] of edge.slice(1).entries()) {
      neighbours.getOrInsert(place, new Set()).add(edge[index]);
      neighbours.getOrInsert(edge[index], new Set()).add(place);
    }
  }
  for (let sweep = 0; sweep <= SWEEPS; sweep++) {
    const side = sweep % 2 === 0 ? -1 : 1;
    for (const layer of side < 0 ? layers : layers.toReversed()) {
      const means = new Map(layer.map((place) => {
        const rows = [...neighbours.get(place) ?? []].filter((it) => it.layer === place.layer + side).map((it) =>
          it.row
        );
        return [place, rows.length > 0 ? rows.reduce((sum, row) => sum + row) / rows.length : place.row];
      }));
      layer.sort((a, b) => means.get(a)! - means.get(b)!).forEach((place, row) => place.row = row);
    }
  }
}
