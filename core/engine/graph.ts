// The graph of one command has a node for each package name that has to enter the root. It is not known beforehand:
// a build asks for dependencies as it finds them, and each new node starts at once.
//
// - A request is resolved to a blueprint, to a package as it is, or to something outside the root.
// - If a node of that name exists, the asker waits for it. It then checks that the version will do.
// - Before each wait the graph looks for a cycle. A copy that is installed and meets one of its edges breaks it.
// - A failure is noted once, where it happens, and those who waited pass the same error on.

import { checkAborted, RsError, toRsError } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { listSome } from "../text.ts";
import { findMissingPaths } from "../transaction/repair.ts";
import {
  type Blueprint,
  type Command,
  NotFoundYet,
  type Request,
  type RequestResolver,
  type Resolution,
  type ResolveContext,
} from "./blueprint.ts";
import type { Perspective } from "./freshness.ts";
import { GraphNode, type Met, pathBetween, type Wait } from "./graph_node.ts";
import { computeKeys, packageIdentity } from "./keys.ts";

/** What the graph leaves to the engine. */
export interface GraphEngine {
  /** Whether something that an installed package's build consulted has changed. */
  isStale(pkg: Package): Promise<boolean>;
  /** Puts back an installed package's deleted files, and says whether it is whole. */
  restore(pkg: Package): Promise<boolean>;
  /** Gets a node into the root. */
  realize(node: GraphNode): Promise<Package>;
  onFailure(error: RsError): void;
}

/** The dependency graph of one command. It grows as builds discover their needs, and starts each node at once. */
export class Graph {
  readonly nodes = new Map<string, GraphNode>();
  /** Each cause once, in the order in which they happened. */
  readonly failures = new Set<RsError>();
  /** The names of which a first version gave way to another. */
  readonly superseded = new Set<string>();
  /** How many requests the user made. */
  requested = 0;
  command?: Command;
  /** The names that met them, in order. */
  #order: (string | undefined)[] = [];
  readonly #checked = new Set<string>();
  /** The oids that have given way. To bring one back would only undo that. */
  readonly #dropped = new Set<string>();
  readonly #tentative = new Set<Blueprint | Package>();

  constructor(
    readonly store: Store,
    readonly fetcher: Fetcher,
    private readonly providers: RequestResolver,
    private readonly engine: GraphEngine,
  ) {}

  /** Meets the user's requests, or a finished package's. All are resolved first, so they win over dependencies. */
  async request(requests: Request[], by?: Package): Promise<(Package | undefined)[]> {
    const from = by && new GraphNode(by, by.oid);
    const postponed = new Set<number>();
    const resolutions = await Promise.all(
      requests.map(({ text, blueprint }, index): Promise<Resolution | undefined> =>
        blueprint
          ? Promise.resolve({ kind: "build", blueprint })
          : (from ? this.#ask(text, from) : this.#askAfresh(text)).catch((error) =>
            void (error instanceof NotFoundYet ? postponed.add(index) : this.#fail(error))
          )
      ),
    );
    if (!by) {
      this.requested = requests.length;
      this.#order = resolutions.map((it) =>
        it && it.kind !== "system" ? (it.kind === "build" ? it.blueprint : it.pkg).name : undefined
      );
    }
    const results = await Promise.all(requests.map(async ({ text }, index) => {
      const resolution = resolutions[index];
      const met = resolution && await this.#meet(text, resolution, from).catch((error) => void this.#fail(error));
      return met && "oid" in met ? met : undefined;
    }));
    for (const index of postponed) {
      const met = await this.#attempt(requests[index].text, from).catch((error) => void this.#fail(error));
      if (met && "oid" in met) results[index] = met;
    }
    // A failure leaves its siblings running, and they may start others.
    for (const node of this.nodes.values()) await node.done.catch(() => {});
    return results;
  }

  /** Meets requests while another is being resolved, whose answer depends on them. */
  async meetEarly(requests: Request[], by?: Blueprint | Package, asker = ""): Promise<void> {
    const isUsers = (request: Request): boolean => !by || !!this.command?.requests.includes(request);
    const from = by && new GraphNode(by, by.oid);
    const resolutions = await Promise.all(requests.map((request): Resolution | Promise<Resolution> => {
      const { text, blueprint } = request;
      return blueprint
        ? { kind: "build", blueprint }
        : isUsers(request)
        ? this.#askAfresh(text)
        : this.#ask(text, from);
    }));
    await Promise.all(
      requests.map((request, index) =>
        this.#meet(request.text, resolutions[index], this.nodes.get(asker) ?? (isUsers(request) ? undefined : from))
      ),
    );
  }

  /** Takes installed packages through the engine again, and waits for them. */
  async redo(targets: { blueprint: Blueprint; perspective?: Perspective }[]): Promise<void> {
    for (const { blueprint, perspective } of targets) {
      this.#start(Object.assign(new GraphNode(blueprint, blueprint.name), { perspective }));
    }
    for (const node of this.nodes.values()) await node.done.catch(() => {});
  }

  /** Waits for the requests that the user made before the one that led to a node. Says whether there are any. */
  async awaitEarlier(from: GraphNode): Promise<boolean> {
    const earlier = this.#order.slice(0, Math.max(0, this.#order.indexOf(from.top().target.name)));
    for (const node of earlier.flatMap((name) => this.nodes.get(name ?? "") ?? [])) {
      await this.#wait(from, node).catch(() => {});
    }
    return earlier.length > 0;
  }

  /** Makes `from` wait for requests, and notes them as its inputs. `spares` are met only if one is not found without. */
  async require(from: GraphNode, requests: string[], runtime: boolean, spares: string[] = []): Promise<void> {
    await Promise.all(requests.map(async (request) => {
      const met = await this.#meetAmongSiblings(request, from, spares)
        .catch((error) => Promise.reject(this.#fail(error, from.chain())));
      if ("oid" in met) from.met.set(met.name, request), from.answers.set(request, met.name);
      if (from.inputs.get(request)?.runtime) return;
      const identity = "oid" in met ? runtime ? packageIdentity(met) : recipeHash(met) : met.identity;
      from.inputs.set(request, { request, runtime, identity });
      if (runtime && "oid" in met) from.needs.set(request, { request, name: met.name });
    }));
  }

  /** What a node's request would be met by. Nothing is installed. */
  peek(from: GraphNode, request: string): Promise<Resolution> {
    return this.#ask(request, from);
  }

  /** What a build-only request would be met by, without installing it. Such a package counts by its recipe alone. */
  async identifyBuildDependency(from: GraphNode, request: string): Promise<string | undefined> {
    const resolution = await this.#ask(request, from);
    if (resolution.kind === "system") return resolution.identity;
    if (resolution.kind === "package" && !this.nodes.has(resolution.pkg.name)) return recipeHash(resolution.pkg);
    const name = resolution.kind === "package" ? resolution.pkg.name : resolution.blueprint.name;
    const target = this.nodes.get(name)?.target ??
      (resolution.kind === "build" ? resolution.blueprint : resolution.pkg);
    return "digest" in target ? recipeHash(target) : (await computeKeys(this.fetcher, target)).recipe;
  }

  /** A request that is `NotFoundYet` is tried again once the node's other requests are met. */
  async #meetAmongSiblings(request: string, from: GraphNode, spares: string[]): Promise<Met> {
    const retryAfter = (wait: () => Promise<unknown>) => async (error: unknown): Promise<Met> => {
      // One that is among the failures is that of a dependency, and final.
      if (!(error instanceof NotFoundYet) || this.failures.has(error)) throw error;
      await wait();
      return await this.#attempt(request, from);
    };
    const first = this.#attempt(request, from);
    from.attempts.push(first);
    const second = first.catch(retryAfter(() => Promise.allSettled(from.attempts)));
    return await (spares.length > 0 ? second.catch(retryAfter(() => this.require(from, spares, false))) : second);
  }

  async #attempt(request: string, from?: GraphNode): Promise<Met> {
    return await this.#meet(request, await this.#ask(request, from), from);
  }

  /** What the user names is built again if they say so, or if something that it consulted has changed. */
  async #askAfresh(request: string): Promise<Resolution> {
    const resolution = await this.#ask(request);
    const { rebuild } = this.fetcher.context;
    if (resolution.kind !== "package" || !resolution.pkg.installed) return resolution;
    // In this order, since a deleted file would pass for a changed input.
    if (!rebuild && (!await this.engine.restore(resolution.pkg) || !await this.engine.isStale(resolution.pkg))) {
      return resolution;
    }
    const blueprint = await this.providers.findRecipe(resolution.pkg, this.store);
    if (blueprint) return { kind: "build", blueprint };
    if (!rebuild) return resolution;
    throw new RsError("not-found", `${resolution.pkg.oid} cannot be rebuilt, since its recipe is not to be had`, {
      hint: "Name its recipe's file or its source.",
    });
  }

  async #ask(request: string, from?: GraphNode, mode?: ResolveContext["mode"]): Promise<Resolution> {
    const { latest, signal } = this.fetcher.context;
    checkAborted(signal);
    // A recipe that the user gave in the same command is known by its name.
    const sibling = from && !mode ? this.nodes.get(request)?.target : undefined;
    if (sibling) return "digest" in sibling ? { kind: "package", pkg: sibling } : { kind: "build", blueprint: sibling };
    return await this.providers.resolve(request, {
      store: this.store,
      by: from?.target,
      command: this.command,
      mode: mode ?? (latest ? "latest" : "normal"),
    });
  }

  async #meet(request: string, resolution: Resolution, from?: GraphNode): Promise<Met> {
    if (resolution.kind === "system") return resolution;
    const target = resolution.kind === "build" ? resolution.blueprint : resolution.pkg;
    if (resolution.kind === "build" && resolution.preferred && !this.superseded.has(target.name)) {
      await this.#meet(request, resolution.preferred, from);
      const settled = await this.#settled(request, from);
      if (settled) return settled;
    }
    if (!this.nodes.has(target.name) && "digest" in target && target.installed && !await this.engine.restore(target)) {
      const blueprint = await this.#findReplacement(target);
      if (blueprint) return await this.#meet(request, { kind: "build", blueprint, verify: resolution.verify }, from);
    }
    let node = this.nodes.get(target.name);
    if (!node && "digest" in target && target.installed) {
      await this.#mend(target, from);
      await resolution.verify?.(target);
      return target;
    }
    if (!node && resolution.kind === "build" && resolution.tentative) this.#tentative.add(target);
    node ??= this.#start(
      Object.assign(new GraphNode(target, request, from), { rebuild: !from && this.fetcher.context.rebuild }),
    );
    const met = from ? await this.#wait(from, node, request) : await node.done;
    if (!("oid" in met)) return met;
    if (met.oid === target.oid && !await this.#isOtherRecipe(resolution, node)) {
      await resolution.verify?.(met);
      return met;
    }
    // Another version got there first, and may do as well.
    const settled = from && met.oid !== target.oid && await this.#settled(request, from);
    if (settled) return settled;
    if (this.#tentative.has(node.target) && !this.#dropped.has(target.oid)) {
      if (met.oid !== target.oid) this.#dropped.add(met.oid);
      if (this.nodes.get(target.name) === node) this.nodes.delete(target.name);
      this.superseded.add(target.name);
      return await this.#attempt(request, from);
    }
    const other = met.oid === target.oid ? "another recipe of it" : node.target.oid;
    throw new RsError("conflict", `${request} wants ${target.oid}, but ${node.request} wants ${other}`, {
      hint: "A root holds one version of each package.",
    });
  }

  /** Whether a request that only one recipe can meet has found a namesake in its place. */
  async #isOtherRecipe(resolution: Resolution, { target }: GraphNode): Promise<boolean> {
    if (resolution.kind !== "build" || !resolution.exact || target === resolution.blueprint) return false;
    const [own, other] = await Promise.all(
      [resolution.blueprint, target].map(async (it) =>
        "digest" in it ? recipeHash(it) : (await computeKeys(this.fetcher, it)).recipe
      ),
    );
    return own !== other;
  }

  /** The recipe of a package whose file in the pool is lost. Without one, it may stay if it lacks nothing in the root. */
  async #findReplacement(pkg: Package): Promise<Blueprint | undefined> {
    const blueprint = await this.providers.findRecipe(pkg, this.store);
    const missing = blueprint ? [] : findMissingPaths(this.store, pkg.oid);
    if (missing.length === 0) return blueprint;
    throw new RsError(
      "bad-package",
      `${pkg.oid} has lost ${listSome(missing)}, and has no sound package file or recipe`,
      {
        hint: `Put ${this.store.pool.currentPath(pkg.oid)} back from a backup, or install it from its source.`,
      },
    );
  }

  #start(node: GraphNode): GraphNode {
    this.nodes.set(node.target.name, node);
    // Not at once, so that all the user's requests have their nodes before any looks for a dependency.
    node.done = Promise.resolve(node).then(this.engine.realize)
      .catch((error) => Promise.reject(this.#fail(error, node.parent?.chain(), node.target.oid)));
    node.done.catch(() => node.failed = true);
    return node;
  }

  /** Brings back any dependency of an installed package that was removed by force. With `latest`, updates them. */
  async #mend(pkg: Package, from?: GraphNode): Promise<Package> {
    if (this.#checked.has(pkg.name)) return pkg;
    this.#checked.add(pkg.name);
    for (const { request, name } of pkg.needs) {
      const [present] = this.store.ledger.named(name);
      if (present && !this.fetcher.context.latest && await this.engine.restore(present)) {
        await this.#mend(present, from);
      } else await this.#meet(request, await this.#ask(request, new GraphNode(pkg, pkg.oid)), from);
    }
    return pkg;
  }

  async #wait(from: GraphNode, on: GraphNode, request?: string): Promise<Met> {
    const { promise, resolve: settle } = Promise.withResolvers<Met>();
    const wait = { on, request, settle };
    from.waits.add(wait);
    try {
      for (let path; from.waits.has(wait) && (path = pathBetween(on, from));) {
        await this.#breakCycle([[from, wait], ...path]);
      }
      if (from.waits.has(wait)) on.raisePriority(from.priority + 1, this.nodes.size);
      return await Promise.race([promise, on.done]);
    } finally {
      from.waits.delete(wait);
    }
  }

  /** A copy that is already there and meets one edge of a cycle breaks it. */
  async #breakCycle(cycle: [GraphNode, Wait][]): Promise<void> {
    for (const [node, wait] of cycle.toSorted(([, a], [, b]) => Number(!!a.request) - Number(!!b.request))) {
      const met = wait.request ? await this.#settled(wait.request, node) : { identity: "" };
      if (!met) continue;
      node.waits.delete(wait);
      return wait.settle(met);
    }
    const names = cycle.map(([node]) => node.target.oid);
    const chain = [...names.slice(1), names[0], names[1] ?? names[0]].join(" → ");
    throw new RsError("cycle", `These packages need each other, so none can be built first: ${chain}`);
  }

  async #settled(request: string, from?: GraphNode): Promise<Met | undefined> {
    const resolution = await this.#ask(request, from, "settle").catch(() => undefined);
    if (resolution?.kind === "system") return resolution;
    if (resolution?.kind === "package" && resolution.pkg.installed) return resolution.pkg;
  }

  /** Notes a failure where it first surfaces. Those who waited pass the same error on, so it is told once. */
  #fail(thrown: unknown, neededBy?: string[], oid?: string): RsError {
    const error = toRsError(thrown, oid ? `build ${oid}` : "resolve a request", "build");
    if (this.failures.has(error)) return error;
    if (error.code !== "aborted") {
      error.details.neededBy ??= neededBy;
      error.details.oid ??= oid;
    }
    this.failures.add(error);
    this.engine.onFailure(error);
    return error;
  }
}

function recipeHash(pkg: Package): string {
  return pkg.build?.recipe ?? pkg.digest;
}
