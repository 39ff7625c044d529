import { RsError } from "../error.ts";
import { DEATH_MARK, scanFolder, workFolder } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import type { SharedCaches } from "../share/shared_caches.ts";
import type { Store } from "../store.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { Unpacker } from "../transaction/unpacker.ts";
import { type Arrival, Arrivals } from "./arrivals.ts";
import type { Blueprint, Providers } from "./blueprint.ts";
import { BuildCache, keysOf } from "./cache.ts";
import type { Capturer } from "./capturer.ts";
import { Graph, type Node } from "./graph.ts";
import { type HookInfo, staged } from "./plugins.ts";
import { Processes } from "./processes.ts";
import { reuse } from "./reuse.ts";
import type { BuildContext } from "./settings.ts";
import { Slots } from "./slots.ts";
import type { Fetcher } from "./source.ts";
import { type Builder, builderOf } from "./user.ts";

const DOWNLOADS_AT_ONCE = 6;

/** All that the builds of one command share. */
export class Engine implements Fetcher, AsyncDisposable {
  /** Its signal also aborts at the first failure, unless the command is to keep going. */
  readonly context: BuildContext;
  readonly store: Store;
  readonly graph: Graph;
  readonly arrivals: Arrivals;
  readonly unpacker: Unpacker;
  readonly cache: BuildCache;
  readonly processes: Processes;
  readonly jobs: Slots;
  readonly downloads: Slots = new Slots(DOWNLOADS_AT_ONCE);
  readonly builder?: Builder;
  /** What was built, whether or not it then stayed. */
  readonly built: Map<string, Arrival> = new Map();
  readonly #fetches = new Map<string, Promise<unknown>>();
  #capturer?: Promise<Capturer>;
  #sharedCaches?: Promise<SharedCaches>;

  /** `compiling` is the one blueprint that the `compile` command builds afresh, and stacks on what is there. */
  constructor(
    context: BuildContext,
    readonly transaction: Transaction,
    providers: Providers,
    readonly compiling?: Blueprint,
  ) {
    const halt = new AbortController();
    this.context = { ...context, signal: AbortSignal.any([context.signal, halt.signal]) };
    this.store = transaction.store;
    this.arrivals = new Arrivals(transaction);
    this.unpacker = new Unpacker(workFolder(context.layout), transaction.unpacked);
    this.cache = new BuildCache(context.layout);
    this.processes = new Processes(`${scanFolder(context.layout)}/${DEATH_MARK}`);
    this.jobs = new Slots(context.jobs);
    this.builder = builderOf(context.compileAs);
    this.graph = new Graph(this.store, this, providers, (node) => this.#realize(node), (error) => {
      // After a failure to write, the root is fit only to be rolled back.
      if (!context.keepGoing || error.code === "io") halt.abort(new RsError("aborted", "Stopped by another failure"));
    });
  }

  capturer(): Promise<Capturer> {
    return this.#capturer ??= import("./capturer.ts").then(({ Capturer }) =>
      new Capturer(this.context, this.transaction, this.arrivals.turn, this.processes)
    );
  }

  sharedCaches(): Promise<SharedCaches> {
    return this.#sharedCaches ??= import("../share/shared_caches.ts").then(({ SharedCaches }) =>
      new SharedCaches(this.context, this.cache)
    );
  }

  fetching<T>(pkg: Omit<HookInfo, "root">, work: () => T | Promise<T>): Promise<T> {
    const earlier = this.#fetches.get(pkg.oid);
    if (earlier) return earlier.then(work);
    const first = staged(this.context, "Fetch", pkg, work);
    this.#fetches.set(pkg.oid, first);
    return first;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.processes[Symbol.asyncDispose](), this.unpacker[Symbol.asyncDispose]()]);
  }

  /** Gets one node into the root: as it is, from an earlier build, or by building it. */
  async #realize(node: Node): Promise<Package> {
    const { target } = node;
    if ("digest" in target) {
      await this.graph.require(node, target.needs.map((need) => need.request), true);
      const pkg = await staged(this.context, "Install", target, () => this.arrivals.admit(target));
      this.context.emit({ type: "installed", oid: pkg.oid, from: "pool" });
      return pkg;
    }
    const afresh = target === this.compiling || target.onTrial;
    const keys = afresh ? {} : await this.downloads.during(() => keysOf(this, target));
    const reused = afresh ? undefined : await reuse(this, node, target, keys);
    return reused ?? await (await import("./build.ts")).build(this, node, target, keys);
  }
}
