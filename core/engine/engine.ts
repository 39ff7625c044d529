import type { Capturer } from "../capture/capturer.ts";
import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import { DEATH_MARK, scanFolder, workFolder } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { type HookInfo, withHooks } from "../plugins.ts";
import { Processes } from "../process/processes.ts";
import { type Builder, findBuilder } from "../process/user.ts";
import { Semaphore } from "../semaphore.ts";
import { BuildCache } from "../share/build_cache.ts";
import type { SharedCaches } from "../share/shared_caches.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { Unpacker } from "../transaction/unpacker.ts";
import type { Blueprint, RequestResolver } from "./blueprint.ts";
import { Freshness, type Perspective } from "./freshness.ts";
import { Graph } from "./graph.ts";
import type { GraphNode } from "./graph_node.ts";
import { InstallQueue, type PendingPackage } from "./install_queue.ts";
import { computeKeys } from "./keys.ts";
import { Restorer } from "./restorer.ts";
import { reuse } from "./reuse.ts";

const DOWNLOADS_AT_ONCE = 6;

/** All that the builds of one command share. */
export class Engine implements Fetcher, AsyncDisposable {
  /** Its signal also aborts at the first failure, unless the command is to keep going. */
  readonly context: BuildContext;
  readonly store: Store;
  readonly graph: Graph;
  readonly installQueue: InstallQueue;
  readonly restorer: Restorer;
  readonly unpacker: Unpacker;
  readonly cache: BuildCache;
  readonly freshness: Freshness;
  readonly processes: Processes;
  readonly downloads: Semaphore = new Semaphore(DOWNLOADS_AT_ONCE);
  readonly builder?: Builder;
  /** The one blueprint that the `compile` command builds afresh, and stacks on what is there. */
  readonly compiling?: Blueprint;
  /** By name: the tools roots that have been filled. */
  readonly toolsRoots: Map<string, Promise<string[]>> = new Map();
  /** What was built, whether or not it then stayed. */
  readonly built: Map<string, PendingPackage> = new Map();
  readonly #halt = new AbortController();
  readonly #fetches = new Map<string, Promise<unknown>>();
  #capturer?: Promise<Capturer>;
  #sharedCaches?: Promise<SharedCaches>;

  constructor(
    context: BuildContext,
    readonly transaction: Transaction,
    readonly providers: RequestResolver,
    { compiling }: { compiling?: Blueprint } = {},
  ) {
    this.context = { ...context, signal: AbortSignal.any([context.signal, this.#halt.signal]) };
    this.store = transaction.store;
    this.installQueue = new InstallQueue(transaction);
    this.restorer = new Restorer(transaction, this.installQueue.rootLock);
    this.unpacker = new Unpacker(workFolder(context.layout), transaction.unpacked);
    this.cache = new BuildCache(context.layout);
    this.freshness = new Freshness(context, this.store);
    this.processes = new Processes(`${scanFolder(context.layout)}/${DEATH_MARK}`);
    this.compiling = compiling;
    this.builder = findBuilder(context.compileAs);
    this.graph = new Graph(this.store, this, providers, {
      isStale: (pkg) => this.isStale(pkg),
      restore: (pkg) => this.restorer.restore(pkg),
      realize: (node) => this.#realize(node),
      onFailure: (error) => {
        // After a failure to write, the root is fit only to be rolled back.
        if (!context.keepGoing || error.code === "io") this.halt();
      },
    });
  }

  /** Stops all builds after a failure. */
  halt(): void {
    this.#halt.abort(new RsError("aborted", "Stopped by another failure"));
  }

  capturer(): Promise<Capturer> {
    return this.#capturer ??= import("../capture/capturer.ts").then(({ Capturer }) =>
      new Capturer(this.context, this.transaction, this.installQueue.rootLock, this.processes)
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
    const first = withHooks(this.context, "Fetch", pkg, work);
    this.#fetches.set(pkg.oid, first);
    return first;
  }

  /**
   * How a build is judged while other builds of the command may still bring or change what it looked for. The install
   * looks again once all are done.
   */
  provisional(node: GraphNode): Perspective {
    const alone = !node.parent && this.graph.requested === 1;
    return { excuses: ({ state, owner }) => owner?.batch === this.transaction.id || !alone && state === "absent" };
  }

  /** Whether something that an installed package's build consulted has changed since. */
  async isStale(pkg: Package): Promise<boolean> {
    return !!pkg.build && !!await this.freshness.findChangedInput({ ...pkg, build: pkg.build });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.freshness[Symbol.dispose]();
    await Promise.all([this.processes[Symbol.asyncDispose](), this.unpacker[Symbol.asyncDispose]()]);
  }

  /** Gets one node into the root: as it is, from an earlier build, or by building it. */
  async #realize(node: GraphNode): Promise<Package> {
    const { target } = node;
    if ("digest" in target) {
      await this.graph.require(node, target.needs.map((need) => need.request), true);
      const pkg = await withHooks(this.context, "Install", target, () => this.installQueue.add(target));
      this.context.emit({ type: "installed", oid: pkg.oid, from: "pool" });
      return pkg;
    }
    const afresh = target === this.compiling || target.onCleanRoom;
    const keys = afresh ? {} : await this.downloads.run(() => computeKeys(this, target));
    const reused = afresh || node.rebuild ? undefined : await reuse(this, node, target, keys);
    if (reused) return reused;
    if (!this.context.queue) return await (await import("./build.ts")).build(this, node, target, keys);
    const built = afresh
      ? undefined
      : await (await import("./remote_build.ts")).buildRemotely(this, node, target, keys);
    if (built) return built;
    // Here it gets all the user's variables, and so may have other keys.
    const own = afresh
      ? {}
      : await computeKeys({ context: { ...this.context, queue: undefined }, processes: this.processes }, target);
    const earlier = own.key === keys.key || node.rebuild ? undefined : await reuse(this, node, target, own);
    return earlier ?? await (await import("./build.ts")).build(this, node, target, own);
  }
}
