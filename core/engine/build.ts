import { checkAborted, RsError, toRsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { removeTree } from "../fs/files.ts";
import { BUILD_LOCK, newBuildFolder } from "../fs/home.ts";
import { tryLock } from "../fs/lock.ts";
import type { Build, Package } from "../ledger/records.ts";
import { withHooks } from "../plugins.ts";
import { chownTree } from "../process/user.ts";
import type { Blueprint, BuildSteps } from "./blueprint.ts";
import { BuildEnvironment, type Phase } from "./build_environment.ts";
import { LogFile } from "./build_log.ts";
import { captureInstall } from "./capture_install.ts";
import { keepOnlyDeclared } from "./clean_room.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph.ts";
import type { PendingPackage } from "./install_queue.ts";

/** Builds a blueprint, puts its package in the root, and tests it there. */
export async function build(
  engine: Engine,
  node: GraphNode,
  blueprint: Blueprint,
  keys: Pick<Build, "recipe" | "key">,
): Promise<Package> {
  const { graph, context, downloads, jobs } = engine;
  await Promise.all([
    graph.require(node, blueprint.depends, true),
    graph.require(node, blueprint.buildDepends, false),
    engine.fetching(blueprint, () => downloads.run(() => blueprint.source.fetch?.(engine))),
  ]);
  await keepOnlyDeclared(engine, node);
  return await jobs.run(async () => {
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
  }, () => node.priority);
}

/** One build, from its folder's making to its removal. */
class Job implements Disposable {
  readonly #log: LogFile;
  readonly #buildEnv: BuildEnvironment;
  readonly #folder: string;
  readonly #lock?: Disposable;
  #failed = false;
  #waits = 0;
  #slot: Promise<void> = Promise.resolve();

  constructor(readonly engine: Engine, readonly node: GraphNode, readonly blueprint: Blueprint) {
    const { context, processes } = engine;
    this.#folder = newBuildFolder(context.compileIn, blueprint.oid);
    this.#lock = tryLock(`${this.#folder}/${BUILD_LOCK}`);
    disk.mkdir(`${this.#folder}/tmp`);
    this.#log = new LogFile(context.layout, blueprint.oid);
    const require = (requests: string[], runtime: boolean): Promise<void> => this.#require(requests, runtime);
    this.#buildEnv = new BuildEnvironment(context, blueprint, this.#folder, { processes, log: this.#log, require });
  }

  async run(keys: Pick<Build, "recipe" | "key">): Promise<Package> {
    const { engine, blueprint } = this;
    const steps = await this.#buildEnv.prepare();
    // A prepared folder lies elsewhere, and keeps its owner.
    if (engine.builder) chownTree(this.#folder, engine.builder);
    await withHooks(
      engine.context,
      "Build",
      blueprint,
      async () => this.#buildEnv.runSteps(steps.build, await this.#phase("build")),
    );
    let pkg = await withHooks(engine.context, "Install", blueprint, () => this.#install(steps, keys));
    if (blueprint.hasTest && (engine.context.test || blueprint.onCleanRoom) && await this.#test(steps)) {
      const pending = engine.built.get(blueprint.oid)!;
      pkg = { ...pkg, build: this.#remember({ ...pending, build: { ...pending.build!, tested: true } }).build };
      engine.transaction.record(pkg);
    }
    this.#log.heading("done");
    return pkg;
  }

  /** Lets the user look at a failure of this build's own, before anything is rolled back. */
  async debug(error: RsError): Promise<void> {
    if (this.#isOwn(error)) await this.engine.context.debug?.(this.#buildEnv.workplace());
  }

  #isOwn(error: RsError): boolean {
    return error.code !== "aborted" && !this.engine.graph.failures.has(error);
  }

  async #install({ install }: BuildSteps, keys: Pick<Build, "recipe" | "key">): Promise<Package> {
    const { engine, node, blueprint } = this;
    const { oid, name, version, provider, notes, hasTest } = blueprint;
    const { prefix, root } = engine.context.layout;
    const origin = blueprint === engine.compiling ? "compile" : "install";
    const { digest, relocatable } = await captureInstall(engine, node, this.#buildEnv, install, origin);
    const against = [...node.inputs.values()].sort((a, b) => a.request < b.request ? -1 : 1);
    const build: Build = { provider, ...keys, against, tested: !hasTest, prefix, root, relocatable, notes };
    const pending = this.#remember({ oid, name, version, origin, digest, needs: [...node.needs.values()], build });
    return await engine.installQueue.add(pending);
  }

  /** Ends the log with the failure, and keeps the folder if the fault was this build's own. */
  blame(error: RsError): RsError {
    const own = this.#isOwn(error);
    this.#failed = own;
    if (own && this.engine.context.keep !== "none") error.details.folder = this.#buildEnv.top;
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
      emit({ type: "warning", message: `The build folder of ${this.blueprint.oid} is kept: ${this.#buildEnv.top}` });
    } else if (keep === "none" || !this.#failed) removeTree(this.#folder);
  }

  async #phase(name: "build" | "test"): Promise<Phase> {
    const { engine } = this;
    return { name, builder: engine.builder, launch: await (await engine.capturer()).sandbox(this.#buildEnv.folders()) };
  }

  async #test({ test, canTest }: BuildSteps): Promise<boolean> {
    const { context } = this.engine;
    if (await canTest?.() === false) return false;
    try {
      await withHooks(
        context,
        "Test",
        this.blueprint,
        async () => this.#buildEnv.runSteps(test, await this.#phase("test")),
      );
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
  #remember(pending: PendingPackage & { build: Build }): PendingPackage & { build: Build } {
    const { built, cache, store, context } = this.engine;
    built.set(pending.oid, pending);
    try {
      if (pending.build.key) cache.add(pending, store.pool.incomingPath(pending));
    } catch (error) {
      context.emit({ type: "warning", message: `${pending.oid} is not cached: ${toRsError(error, "write").message}` });
    }
    return pending;
  }

  /** Gives up the job slot for as long as any call is waiting. */
  async #require(requests: string[], runtime: boolean): Promise<void> {
    const { engine: { graph, jobs, context }, node } = this;
    if (requests.length === 0) return;
    context.emit({ type: "waiting", oid: this.blueprint.oid, requests });
    if (this.#waits++ === 0) this.#slot = this.#slot.then(() => jobs.release());
    try {
      await graph.require(node, requests, runtime);
      if (this.#waits === 1) await keepOnlyDeclared(this.engine, node);
    } finally {
      if (--this.#waits === 0) this.#slot = this.#slot.then(() => jobs.acquire(() => node.priority));
      await this.#slot;
    }
    if (this.#waits === 0) context.emit({ type: "step", oid: this.blueprint.oid, step: this.#buildEnv.step });
  }
}
