import { disk } from "../disk/disk.ts";
import { removeTree } from "../disk/files.ts";
import { checkAborted, RsError, toRsError } from "../error.ts";
import type { Build, Package } from "../ledger/records.ts";
import { tryLock } from "../transaction/lock.ts";
import type { Arrival } from "./arrivals.ts";
import type { Blueprint, Steps } from "./blueprint.ts";
import { LogFile } from "./build_log.ts";
import { captureInstall } from "./capture_install.ts";
import { keepOnlyDeclared } from "./clean_room.ts";
import type { Engine } from "./engine.ts";
import type { Node } from "./graph.ts";
import { BUILD_LOCK, newBuildFolder } from "./home.ts";
import { staged } from "./plugins.ts";
import { type Phase, Site } from "./site.ts";
import { handOver } from "./user.ts";

/** Builds a blueprint, puts its package in the root, and tests it there. */
export async function build(
  engine: Engine,
  node: Node,
  blueprint: Blueprint,
  keys: Pick<Build, "recipe" | "key">,
): Promise<Package> {
  const { graph, context, downloads, jobs } = engine;
  await Promise.all([
    graph.require(node, blueprint.depends, true),
    graph.require(node, blueprint.buildDepends, false),
    engine.fetching(blueprint, () => downloads.during(() => blueprint.source.fetch?.(engine))),
  ]);
  await keepOnlyDeclared(engine, node);
  return await jobs.during(async () => {
    checkAborted(context.signal);
    using job = new Job(engine, node, blueprint);
    try {
      const pkg = await job.run(keys);
      context.emit({ type: "installed", oid: pkg.oid, from: "build" });
      return pkg;
    } catch (thrown) {
      const error = job.blame(toRsError(thrown, `build ${blueprint.oid}`, "build"));
      context.emit({ type: "stopped", oid: blueprint.oid });
      await job.debug(error);
      throw error;
    }
  }, () => node.urgency);
}

/** One build, from its folder's making to its removal. */
class Job implements Disposable {
  readonly #log: LogFile;
  readonly #site: Site;
  readonly #folder: string;
  readonly #lock?: Disposable;
  #failed = false;
  #waits = 0;
  #slot: Promise<void> = Promise.resolve();

  constructor(readonly engine: Engine, readonly node: Node, readonly blueprint: Blueprint) {
    const { context, processes } = engine;
    this.#folder = newBuildFolder(context.compileIn, blueprint.oid);
    this.#lock = tryLock(`${this.#folder}/${BUILD_LOCK}`);
    disk.mkdir(`${this.#folder}/tmp`);
    this.#log = new LogFile(context.layout, blueprint.oid);
    const require = (requests: string[], runtime: boolean): Promise<void> => this.#require(requests, runtime);
    this.#site = new Site(context, blueprint, this.#folder, { processes, log: this.#log, require });
  }

  async run(keys: Pick<Build, "recipe" | "key">): Promise<Package> {
    const { engine, blueprint } = this;
    const steps = await this.#site.prepare();
    // A prepared folder lies elsewhere, and keeps its owner.
    if (engine.builder) handOver(this.#folder, engine.builder);
    await staged(
      engine.context,
      "Build",
      blueprint,
      async () => this.#site.perform(steps.build, await this.#phase("build")),
    );
    let pkg = await staged(engine.context, "Install", blueprint, () => this.#install(steps, keys));
    if (blueprint.hasTest && (engine.context.test || blueprint.onTrial) && await this.#test(steps)) {
      const arrival = engine.built.get(blueprint.oid)!;
      pkg = { ...pkg, build: this.#remember({ ...arrival, build: { ...arrival.build!, tested: true } }).build };
      engine.transaction.record(pkg);
    }
    this.#log.heading("done");
    return pkg;
  }

  /** Lets the user look at a failure of this build's own, before anything is rolled back. */
  async debug(error: RsError): Promise<void> {
    if (this.#isOwn(error)) await this.engine.context.debug?.(this.#site.workplace());
  }

  #isOwn(error: RsError): boolean {
    return error.code !== "aborted" && !this.engine.graph.failures.has(error);
  }

  async #install({ install }: Steps, keys: Pick<Build, "recipe" | "key">): Promise<Package> {
    const { engine, node, blueprint } = this;
    const { oid, name, version, provider, notes, hasTest } = blueprint;
    const { prefix, root } = engine.context.layout;
    const origin = blueprint === engine.compiling ? "compile" : "install";
    const { digest, relocatable } = await captureInstall(engine, node, this.#site, install, origin);
    const against = [...node.inputs.values()].sort((a, b) => a.request < b.request ? -1 : 1);
    const build: Build = { provider, ...keys, against, tested: !hasTest, prefix, root, relocatable, notes };
    const arrival = this.#remember({ oid, name, version, origin, digest, needs: [...node.needs.values()], build });
    return await engine.arrivals.admit(arrival);
  }

  /** Ends the log with the failure, and keeps the folder if the fault was this build's own. */
  blame(error: RsError): RsError {
    const own = this.#isOwn(error);
    this.#failed = own;
    if (own && this.engine.context.keep !== "none") error.details.folder = this.#site.top;
    try {
      this.#log.heading(own ? `failed: ${error.message}` : "stopped");
    } catch {
      // The disk is full, which is most likely what is being reported.
    }
    return error;
  }

  [Symbol.dispose](): void {
    using _lock = this.#lock;
    this.#log[Symbol.dispose]();
    const { keep, emit } = this.engine.context;
    if (keep === "all") {
      emit({ type: "warning", message: `The build folder of ${this.blueprint.oid} is kept: ${this.#site.top}` });
    } else if (keep === "none" || !this.#failed) removeTree(this.#folder);
  }

  async #phase(name: "build" | "test"): Promise<Phase> {
    const { engine } = this;
    return { name, builder: engine.builder, launch: await (await engine.capturer()).sandbox(this.#site.folders()) };
  }

  async #test({ test }: Steps): Promise<boolean> {
    const { context } = this.engine;
    try {
      await staged(context, "Test", this.blueprint, async () => this.#site.perform(test, await this.#phase("test")));
      return true;
    } catch (error) {
      if (
        !context.force || !(error instanceof RsError) || error.code !== "test" ||
        error.details.oid !== this.blueprint.oid
      ) throw error;
      context.emit({ type: "warning", message: `${error.message}, and is installed by force` });
      return false;
    }
  }

  /** Keeps a finished build for later, whatever becomes of this command. */
  #remember(arrival: Arrival & { build: Build }): Arrival & { build: Build } {
    const { built, cache, store, context } = this.engine;
    built.set(arrival.oid, arrival);
    try {
      if (arrival.build.key) cache.add(arrival, store.pool.incomingOf(arrival));
    } catch (error) {
      context.emit({ type: "warning", message: `${arrival.oid} is not cached: ${toRsError(error, "write").message}` });
    }
    return arrival;
  }

  /** Gives up the job slot for as long as any call is waiting. */
  async #require(requests: string[], runtime: boolean): Promise<void> {
    const { engine: { graph, jobs, context }, node } = this;
    if (requests.length === 0) return;
    context.emit({ type: "waiting", oid: this.blueprint.oid, requests });
    if (this.#waits++ === 0) this.#slot = this.#slot.then(() => jobs.give());
    try {
      await graph.require(node, requests, runtime);
      if (this.#waits === 1) await keepOnlyDeclared(this.engine, node);
    } finally {
      if (--this.#waits === 0) this.#slot = this.#slot.then(() => jobs.take(() => node.urgency));
      await this.#slot;
    }
    if (this.#waits === 0) context.emit({ type: "step", oid: this.blueprint.oid, step: this.#site.step });
  }
}
