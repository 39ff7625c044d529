import type { Capturer } from "../capture/capturer.ts";
import { RsError, toRsError } from "../error.ts";
import { makeFolders, removeTree } from "../fs/files.ts";
import { BUILD_LOCK, newBuildFolder } from "../fs/home.ts";
import { tryLock } from "../fs/lock.ts";
import { sha256 } from "../hash.ts";
import type { Build, Package } from "../ledger/records.ts";
import { withHooks } from "../plugins.ts";
import { relative } from "../posix.ts";
import { chownTree } from "../process/user.ts";
import { redactRecord, redactUrl } from "../secrets.ts";
import { canRun } from "../toolchain/triplet.ts";
import type { Blueprint, BuildSteps, Resident } from "./blueprint.ts";
import { BuildEnvironment, type Phase } from "./build_environment.ts";
import { LogFile } from "./build_log.ts";
import { captureInstall } from "./capture_install.ts";
import { type Checkpoint, diffEnvironment, hashBuildPhase, type Resumed, writeCheckpoint } from "./checkpoint.ts";
import { keepOnlyDeclared } from "./clean_room.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import type { PendingPackage } from "./install_queue.ts";
import { type Keys, restoreSecrets } from "./keys.ts";
import { addLinkEdges } from "./link_edges.ts";
import { observeBuild } from "./observe_build.ts";
import type { Slot } from "./slot.ts";
import { BuildSupervisor } from "./supervisor.ts";

/** A build that took fewer seconds than this is as soon done again. */
const WORTH_RESUMING = 20;

/** One build, from its folder's making to its removal. */
export class Job implements AsyncDisposable {
  readonly #log: LogFile;
  readonly #buildEnv: BuildEnvironment;
  readonly #supervisor: BuildSupervisor;
  readonly #folder: string;
  readonly #lock?: Disposable;
  #resident?: Resident;
  /** How far it has come, once the steps before the install are done. */
  #progress?: Omit<Checkpoint, "built">;
  #failed = false;
  #waits = 0;
  #isPaused = false;

  private constructor(
    readonly engine: Engine,
    readonly node: GraphNode,
    readonly blueprint: Blueprint,
    readonly slot: Slot,
    supervisor: BuildSupervisor,
    lock?: Disposable,
    readonly resumed?: Resumed,
  ) {
    const { context, processes } = engine;
    [this.#folder, this.#lock, this.#supervisor] = [supervisor.scratch, lock, supervisor];
    this.#log = new LogFile(context.layout, blueprint.oid);
    const require = (requests: string[], runtime: boolean): Promise<void> => this.#require(requests, runtime);
    this.#buildEnv = supervisor.build = new BuildEnvironment(context, blueprint, this.#folder, {
      processes,
      log: this.#log,
      require,
      supervisor,
    });
  }

  static async start(
    engine: Engine,
    node: GraphNode,
    blueprint: Blueprint,
    slot: Slot,
    capturer: Capturer,
    resumed?: Resumed,
  ): Promise<Job> {
    const folder = resumed?.folder ?? newBuildFolder(engine.context.compileIn, blueprint.oid);
    const lock = resumed?.lock ?? tryLock(`${folder}/${BUILD_LOCK}`);
    makeFolders(`${folder}/tmp`);
    const supervisor = new BuildSupervisor(engine, node, blueprint, folder, capturer, await capturer.canTrace(folder));
    return new Job(engine, node, blueprint, slot, supervisor, lock, resumed);
  }

  async run(keys: Keys): Promise<Package> {
    const { engine, blueprint, resumed } = this;
    const supervisor = this.#supervisor;
    const steps = await (resumed ? this.#buildEnv.reenter(resumed) : this.#buildEnv.prepare());
    const env = { ...this.#buildEnv.env };
    this.#resident = supervisor.resident = steps.resident;
    supervisor.inProcess = steps.install.some((step) => step.inProcess);
    supervisor.hide();
    const phase = await this.#phase("build");
    // A prepared folder lies elsewhere, and keeps its owner.
    if (engine.builder) chownTree(this.#folder, engine.builder);
    if (resumed) await this.#restore(resumed, phase);
    else await withHooks(engine.context, "Build", blueprint, () => this.#buildEnv.runSteps(steps.build, phase));
    const { top, dir } = this.#buildEnv;
    const requests = [...this.node.inputs.values()].map(({ request, runtime }) => ({
      request: redactUrl(request),
      runtime,
    }));
    this.#progress = { top, dir, env: diffEnvironment(env, this.#buildEnv.env), requests };
    let pkg = await withHooks(
      engine.context,
      "Install",
      blueprint,
      () => this.#reinstall(keys) ?? this.#install(steps, keys),
    );
    if (blueprint.hasTest && (engine.context.test || blueprint.onCleanRoom) && await this.#test(steps)) {
      const pending = engine.built.get(blueprint.oid)!;
      const { build } = this.#remember({ ...pending, build: { ...pending.build!, tested: true } });
      pkg = { ...pkg, [pkg.base ? "base" : "build"]: build };
      engine.transaction.record(pkg);
    }
    this.#log.heading("done");
    return pkg;
  }

  /**
   * Requests are built side by side, but have to give what they would in turn. So a build that fails waits for the
   * earlier requests, to see whether one brings a file that it looked for.
   */
  async findLatecomer(failure: unknown): Promise<string | undefined> {
    const { engine: { graph, store, transaction }, node } = this;
    if (!(failure instanceof RsError) || failure.code !== "build" || !this.#isOwn(failure)) return;
    const missed = this.#supervisor.findMissing(this.#log.tail);
    if (missed.length === 0 || !await this.slot.without(() => graph.awaitEarlier(node))) return;
    return missed.find((path) => {
      const claim = store.ledger.claims.stack(path).at(-1);
      const owner = claim && store.ledger.find(claim.owner);
      return owner?.batch === transaction.id && owner.name !== node.target.name;
    });
  }

  /** Lets `--resume` go on from a failed install or test. */
  async leaveCheckpoint(error: RsError, keys: Keys): Promise<void> {
    const { engine, engine: { context }, node, blueprint, blueprint: { oid, describePhase } } = this;
    if (!this.#progress || !describePhase || !this.#failed || context.keep === "none") return;
    const { build, ...pending } = engine.built.get(oid) ?? {};
    const installed = build && "oid" in pending && this.#buildEnv.phase === "test"
      ? { steps: sha256(describePhase("install").text), pending: redactRecord({ ...pending, build }) }
      : undefined;
    const built = await hashBuildPhase(engine, node, blueprint, keys);
    writeCheckpoint(context, this.#folder, oid, { ...this.#progress, built, installed });
    if (Date.now() - this.#supervisor.began > WORTH_RESUMING * 1000) {
      error.details.hint ??= "Once the recipe is mended, --resume goes on from this step.";
    }
  }

  /** Lets the user look at a failure of this build's own, before anything is rolled back. */
  async debug(error: RsError): Promise<void> {
    if (this.#isOwn(error)) await this.engine.context.debug?.(this.#buildEnv.workplace());
  }

  /** Packing and placing are rs's own work, beside which another build can run. With one slot, builds stay in turn. */
  #makeWay(): void {
    if (this.#isPaused || this.slot.jobserver.size === 1) return;
    this.#isPaused = true;
    this.slot.pause();
  }

  #isOwn(error: RsError): boolean {
    return error.code !== "aborted" && !this.engine.graph.failures.has(error);
  }

  /** Brings back what the steps before the install had left outside the build's folder. */
  async #restore({ env, requests }: Checkpoint, phase: Phase): Promise<void> {
    const buildEnv = this.#buildEnv;
    this.blueprint.unrepeatable = "it was resumed";
    if (this.blueprint.describePhase!("build").hasCode) {
      const message =
        `${this.blueprint.oid} keeps what its earlier functions did. If you have changed a value that they read, leave out --resume`;
      this.engine.context.emit({ type: "warning", message });
    }
    for (const [name, value] of Object.entries(env)) {
      value === null ? delete buildEnv.env[name] : buildEnv.env[name] = value;
    }
    const list = (wanted: boolean): string[] =>
      requests.filter(({ runtime }) => runtime === wanted).map(({ request }) => restoreSecrets(request, this.blueprint))
        .filter((request) => !this.node.inputs.has(request));
    const run = async (): Promise<void> =>
      void await Promise.all([true, false].map((it) => buildEnv.need(list(it), it)));
    await buildEnv.runSteps([{ name: "resume", run }], phase);
  }

  /** Where only the test had failed, and the install steps are the same, their package serves again. */
  #reinstall({ recipe, parts }: Keys): Promise<Package> | undefined {
    const { engine: { store, context, installQueue }, node, blueprint, blueprint: { oid, unrepeatable, hasTest } } =
      this;
    const { steps, pending } = this.resumed?.installed ?? {};
    // A function may read any of its module, so its text does not tell that it is the same.
    if (
      !pending || blueprint.describePhase!("install").hasCode ||
      steps !== sha256(blueprint.describePhase!("install").text) || !store.pool.has(pending)
    ) return;
    this.#supervisor.endHiding();
    context.emit({ type: "warning", message: `${oid} is not cached, because ${unrepeatable}` });
    const build = { ...pending.build, recipe, parts, key: undefined, unrepeatable, tested: !hasTest };
    for (const need of pending.needs) node.needs.getOrInsert(restoreSecrets(need.request, blueprint), need);
    return installQueue.add(this.#remember({ ...pending, build }), blueprint);
  }

  async #install(steps: BuildSteps, { recipe, key, parts }: Keys): Promise<Package> {
    const { engine, node, blueprint } = this;
    const { oid, name, version, provider, notes, hasTest, folder } = blueprint;
    const { layout: { prefix, root }, target, bootstrap, chroot } = engine.context;
    const origin = blueprint === engine.compiling ? "compile" : "install";
    const packed = await captureInstall(this.#supervisor, this.#buildEnv, steps, () => this.#makeWay());
    const { digest, relocatable } = packed;
    const observed = await engine.installQueue.rootLock.run(() =>
      observeBuild(this.#supervisor, packed, steps.resident)
    );
    addLinkEdges(engine, node, packed.links, packed.entries);
    const against = [...node.inputs.values()].sort((a, b) => a.request < b.request ? -1 : 1)
      .map((input) =>
        folder && input.request.startsWith("/") ? { ...input, relative: relative(folder, input.request) } : input
      );
    // Where the recipe's own code is at fault, not even its hash tells what it does.
    const keys = observed.unrepeatable ? { recipe: blueprint.hasCode ? undefined : recipe } : { recipe, key };
    const settings = {
      tested: !hasTest,
      prefix,
      root,
      relocatable,
      pure: blueprint.pure && true,
      ...target && { target, bootstrap },
      ...chroot && { chroot },
    };
    const build: Build = { provider, ...keys, parts, against, ...settings, notes, ...observed };
    const reason = build.unrepeatable ?? build.local;
    if (key && reason && !this.#supervisor.unwatched) {
      engine.context.emit({ type: "warning", message: `${oid} is not cached, because ${reason}` });
    }
    if (node.rebuild && key) removeTree(`${engine.cache.folder}/${key}`);
    const pending = this.#remember({ oid, name, version, origin, digest, needs: [...node.needs.values()], build });
    return await engine.installQueue.add(pending, blueprint);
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

  async [Symbol.asyncDispose](): Promise<void> {
    using _lock = this.#lock;
    await this.#resident?.[Symbol.asyncDispose]();
    this.#log[Symbol.dispose]();
    this.#supervisor[Symbol.dispose]();
    const { keep, emit } = this.engine.context;
    if (keep === "all") {
      emit({ type: "warning", message: `The build folder of ${this.blueprint.oid} is kept: ${this.#buildEnv.top}` });
    } else if (keep === "none" || !this.#failed) removeTree(this.#folder);
  }

  async #phase(name: "build" | "test"): Promise<Phase> {
    return { name, builder: this.engine.builder, confinement: await this.#supervisor.confine() };
  }

  async #test({ test, canTest }: BuildSteps): Promise<boolean> {
    const { context } = this.engine;
    if (await canTest?.() === false) return false;
    if (!canRun(context.target) && !context.chroot) {
      const message = `${this.blueprint.oid} is not tested, since programs for ${context.target} cannot run here`;
      context.emit({ type: "warning", message });
      return false;
    }
    if (this.#isPaused) await this.slot.take();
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
    const { built, cache, store, context, freshness } = this.engine;
    const { key, local, observed } = pending.build;
    built.set(pending.oid, pending);
    try {
      if (key && !local) {
        cache.add({ ...pending, observations: freshness.observations.get(observed) }, store.pool.incomingPath(pending));
      }
    } catch (error) {
      context.emit({ type: "warning", message: `${pending.oid} is not cached: ${toRsError(error, "write").message}` });
    }
    return pending;
  }

  async #require(requests: string[], runtime: boolean): Promise<void> {
    const { engine: { graph, context }, node } = this;
    if (requests.length === 0) return;
    context.emit({ type: "waiting", oid: this.blueprint.oid, requests });
    await this.slot.without(async () => {
      this.#waits++;
      try {
        await graph.require(node, requests, runtime);
        if (this.#waits === 1) await keepOnlyDeclared(this.engine, node);
      } finally {
        this.#waits--;
      }
    });
    this.#supervisor.hide();
    this.#supervisor.pureRoot?.fill();
    if (this.#waits === 0) context.emit({ type: "step", oid: this.blueprint.oid, step: this.#buildEnv.step });
  }
}
