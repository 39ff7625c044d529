import type { BuildDependency, Need, Package } from "../ledger/records.ts";
import { redactUrl } from "../secrets.ts";
import type { Blueprint } from "./blueprint.ts";
import type { Perspective } from "./freshness.ts";

/** A package on its way into the root. There is one per name. */
export class GraphNode {
  readonly waits = new Set<Wait>();
  /** The length of the longest chain that waits for it. Starting those first keeps the cores busy to the end. */
  priority = 0;
  readonly needs = new Map<string, Need>();
  readonly inputs = new Map<string, BuildDependency>();
  /** The packages that met its requests, for its build or for good: by name, each with one such request. */
  readonly met = new Map<string, string>();
  /** By request: the name of the package that met it. */
  readonly answers = new Map<string, string>();
  /** The records of the earlier builds that would not do, by hash. */
  readonly rejected = new Set<string>();
  /** The first attempt at each of its requests. */
  readonly attempts: Promise<unknown>[] = [];
  /** Its build with ccache came out wrong. */
  avoidsCcache?: boolean;
  /** Where its build dependencies are, if that is not the root. */
  toolsRoot?: string;
  done!: Promise<Package>;
  failed = false;
  /** Whatever is cached, it is built. */
  rebuild = false;
  /** For one that is done a second time: which of the root's packages it sees. */
  perspective?: Perspective;

  constructor(
    readonly target: Blueprint | Package,
    /** The request that first led to it, and whose it was. */
    readonly request: string,
    readonly parent?: GraphNode,
  ) {}

  /** Raises its urgency, and that of all it waits for. `most` ends a cycle that is not broken yet. */
  raisePriority(priority: number, most: number): void {
    if (priority <= this.priority || priority > most) return;
    this.priority = priority;
    for (const { on } of this.waits) on.raisePriority(priority + 1, most);
  }

  /** The node of the user's own request. */
  top(): GraphNode {
    return this.parent?.top() ?? this;
  }

  /** Who needed this node's dependencies: itself, and so on up to the user's request. */
  chain(): string[] {
    return this.parent ? [this.target.oid, ...this.parent.chain()] : [redactUrl(this.request)];
  }
}

/** One node's wait for another. */
export interface Wait {
  on: GraphNode;
  /** Absent for a wait that is only for the order of requests, and gives way in a cycle. */
  request?: string;
  /** Ends the wait early, with what meets the request for now. */
  settle(met: Met): void;
}

/** What met a request. */
export type Met = Package | { identity: string };

/** The waits that lead from one node to another, if any do. */
export function pathBetween(
  start: GraphNode,
  end: GraphNode,
  seen: Set<GraphNode> = new Set(),
): [GraphNode, Wait][] | undefined {
  if (start === end) return [];
  if (seen.has(start)) return;
  seen.add(start);
  for (const wait of start.waits) {
    const rest = pathBetween(wait.on, end, seen);
    if (rest) return [[start, wait], ...rest];
  }
}
