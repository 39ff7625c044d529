import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { localPath } from "../fetch/downloads.ts";
import { disk } from "../fs/disk.ts";
import { removing, tempBeside } from "../fs/files.ts";
import { scratchFolder } from "../fs/home.ts";
import { exists } from "../layout.ts";
import { reachable } from "../ledger/liveness.ts";
import { findBuild, type Package } from "../ledger/records.ts";
import { findRecipeChange, findRootChange } from "../observe/check.ts";
import { within } from "../paths.ts";
import { findPrivateFile, gatherFiles } from "../queue/depot.ts";
import { Fleet, type JobRequest, type Returned } from "../queue/fleet.ts";
import { isSystem } from "../queue/jail.ts";
import { redactRecord, redactUrl } from "../secrets.ts";
import type { CachedBuild } from "../share/build_cache.ts";
import { isApart } from "../toolchain/sysroot.ts";
import type { Blueprint, Portable } from "./blueprint.ts";
import { saveLogs } from "./build_log.ts";
import { type BuildOrder, type BuildResult, GIVEN_FIELDS } from "./build_order.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import type { PendingPackage } from "./install_queue.ts";
import { type Keys, packageIdentity, relocateRequests, TOOLCHAIN } from "./keys.ts";
import { requireLibc } from "./libc.ts";
import { obtainPatch } from "./patches.ts";

// The client keeps the graph, and a worker only ever builds one package in a root that it is handed. A build that asks
// for a dependency which it was not given ends there and says so. The client meets that request as usual, and sends the
// build again. So no job ever waits for another, and a full fleet cannot deadlock.

/** What a job's file system lacks, and no recipe means to build with. */
const MACHINE_STATE = /^\/(var|run|var\/tmp|home|root)$|^\/(run|var\/(lib|cache|run|log))\//;

/** Has a worker build a blueprint, and puts its package in the root. Undefined if it has to be built here. */
export async function buildRemotely(
  engine: Engine,
  node: GraphNode,
  blueprint: Blueprint,
  keys: Keys,
): Promise<Package | undefined> {
  const { context, graph } = engine;
  const fleet = await Fleet.open(context);
  const portable = findObstacle(context, blueprint) ?? blueprint.toPortable();
  if (typeof portable !== "string") {
    await Promise.all([
      graph.require(node, blueprint.depends, true),
      graph.require(node, blueprint.buildDepends, false),
      (context.target || context.bootstrap) && requireLibc(engine, node, blueprint),
    ]);
  }
  const outcome = typeof portable === "string"
    ? { home: portable }
    : await new RemoteBuild(engine, node, blueprint, keys, fleet, portable).run().catch((error) => {
      context.emit({ type: "stopped", oid: blueprint.oid });
      throw error;
    });
  if (!("home" in outcome)) return outcome;
  const isGeneral = /^(no worker|a worker (refuses|signs)|--|plugins)/.test(outcome.home);
  fleet.warn(`${isGeneral ? "Packages are" : `${blueprint.oid} is`} built here, because ${outcome.home}`);
  node.needs.clear();
  node.inputs.clear();
}

/** Why a command or a blueprint needs this very machine, if it does. */
function findObstacle(context: BuildContext, { fingerprint, buildDepends }: Blueprint): string | undefined {
  const { chroot, resume, review, debug, compileAs, plugins, layout } = context;
  const [flag] =
    Object.entries({ chroot, resume, review, "debug-shell": debug, "compile-as": compileAs }).find(([, on]) => on) ??
      [];
  if (flag) return `--${flag} needs this machine`;
  if (plugins.length > 0) return "plugins have to see their steps";
  if (layout.root === "/") return "--root is the whole system";
  if (fingerprint === undefined) return "its steps are closures";
  if (isApart(context) && buildDepends.length > 0) return "its build dependencies are in this machine's tools root";
}

class RemoteBuild {
  /** Once the result of a job that another client began has proved to hold that client's root. */
  #needsOwnRoot = false;
  readonly #salt: string;

  constructor(
    readonly engine: Engine,
    readonly node: GraphNode,
    readonly blueprint: Blueprint,
    readonly keys: Keys,
    readonly fleet: Fleet,
    readonly portable: Portable,
  ) {
    // A job that has just been done must not answer for a build that is known to be stale.
    this.#salt = node.rebuild ? crypto.randomUUID() : [...node.rejected].sort().join();
  }

  async run(): Promise<Package | Returned> {
    const { engine, engine: { context, graph, store }, node, blueprint, blueprint: { oid }, fleet } = this;
    const patches = blueprint.patches.filter((it) => typeof it === "string");
    const archives = blueprint.source.downloads?.flatMap(({ urls }) => localPath(urls[0]) ?? []) ?? [];
    const secret = findPrivateFile([
      ...blueprint.source.folders ?? [],
      ...archives,
      ...patches,
      ...this.portable.files,
    ]);
    if (secret) return { home: `not everybody may read ${secret}, and the cache would show it` };
    context.emit({ type: "step", oid, step: "queued" });
    const sent = await engine.downloads.run(() => this.#sendSource()).catch((error) => {
      if (error instanceof RsError && /is not UTF-8/.test(error.message)) {
        return { home: "its source has a name that is not UTF-8" };
      }
      throw error;
    });
    if ("home" in sent) return sent;
    for (;;) {
      const packages = this.#listPackages();
      if (typeof packages === "string") return { home: packages };
      await Promise.all(packages.map((pkg) => fleet.depot.send(`${pkg.digest}.rs`, store.pool.locate(pkg).file)));
      const answer = await fleet.run<BuildResult>(
        this.#describeJob(sent, packages),
        ({ result, built }) => !result?.failure && (!!result?.needs || !!built?.build.key),
      );
      if ("home" in answer) return answer;
      const { needs, failure, root } = answer.result!;
      if (
        root !== context.layout.root && (failure || answer.built && !answer.built.build.relocatable) &&
        !this.#needsOwnRoot
      ) {
        this.#needsOwnRoot = !failure || failure.message.includes(root);
        if (this.#needsOwnRoot) continue;
      }
      if (needs) {
        // What it needs for its test may need it in turn, as it can at home.
        const untested = answer.built && await this.#accept(answer.built, false);
        if (untested && "home" in untested) return untested;
        if (needs.every((request) => node.inputs.has(request))) {
          return { home: "a worker did not take what it had asked for" };
        }
        context.emit({ type: "waiting", oid, requests: needs });
        await graph.require(node, needs, false);
        context.emit({ type: "step", oid, step: "queued" });
        continue;
      }
      // Its code may have looked for a file that only this machine has.
      if (failure && blueprint.hasCode && failure.exit === undefined && failure.code === "build") {
        return { home: `its recipe failed on a worker: ${failure.message}` };
      }
      if (failure && (failure.code === "missing-tool" || failure.exit === 127)) {
        return { home: "a worker lacks a program that it runs" };
      }
      const unseen = answer.built && this.#findUnseenFile(answer.built, answer.hidden);
      if (unseen) return { home: `it looks for ${unseen}, which only this machine has` };
      saveLogs(context.layout, answer.logs);
      for (const message of answer.warnings) context.emit({ type: "warning", message });
      if (failure) throw new RsError(failure.code, failure.message, { ...failure.details, oid });
      return await this.#accept(answer.built!, true);
    }
  }

  /** The source goes unpacked, so that a worker needs neither the network nor the client's passwords. */
  async #sendSource(): Promise<{ folder: string; files: string[]; patches: string[]; top: string }> {
    const { engine, engine: { context }, blueprint } = this;
    await engine.fetching(blueprint, () => blueprint.source.fetch?.(engine));
    using scratch = scratchFolder(context.compileIn, blueprint.oid);
    const source = `${scratch.path}/source`;
    disk.mkdir(source);
    const top = within(source, await blueprint.source.unpack(engine, source)) ?? "";
    const patches = await Promise.all(blueprint.patches.map((patch) => obtainPatch(context, patch)));
    const files = [...this.portable.files, ...patches];
    gatherFiles(context, files, scratch.path);
    return { folder: await this.fleet.depot.sendFolder(scratch.path), files, patches, top };
  }

  /** What a build here would see: its dependencies and, unless it is pure, what was in the root before. */
  #listPackages(): Package[] | string {
    const { engine: { store: { ledger }, transaction }, node, blueprint: { name, pure } } = this;
    const installed = ledger.installed().filter((pkg) => pkg.name !== name);
    const needed = reachable(installed, installed.filter((pkg) => node.met.has(pkg.name)));
    const isPrivate = (pkg: Package): boolean => pkg.origin === "diff" || !!findBuild(pkg)?.local;
    const kept = [...needed].find(isPrivate);
    if (kept) return `${kept.oid}, which it needs, may hold files of yours`;
    const isSeen = (pkg: Package): boolean =>
      node.perspective ? !node.perspective.hides?.(pkg) : pkg.batch !== transaction.id;
    return installed.filter((pkg) =>
      needed.has(pkg) || !pure && isSeen(pkg) && pkg.origin === "install" && !isPrivate(pkg)
    ).reverse();
  }

  #describeJob(
    sent: { folder: string; files: string[]; patches: string[]; top: string },
    packages: Package[],
  ): JobRequest {
    const { engine: { context, store }, node, blueprint, blueprint: { oid, notes, passEnv }, keys, portable } = this;
    const {
      layout: { root, prefix },
      compileIn,
      jobs,
      bootstrap,
      target,
      strip,
      test,
      force,
      timeout,
      ignore,
      signal,
      emit,
    } = context;
    const names = new Set(packages.map(({ name }) => name));
    const met = [...node.inputs.values()].sort((a, b) => a.request < b.request ? -1 : 1);
    const given = Object.fromEntries(GIVEN_FIELDS.map((key) => [key, blueprint[key]])) as Pick<
      Blueprint,
      typeof GIVEN_FIELDS[number]
    >;
    const details: BuildOrder = {
      blueprint: {
        ...given,
        notes,
        patches: sent.patches,
      },
      recipe: portable.recipe,
      source: { identity: keys.parts!.source, isFile: blueprint.source.isFile, top: sent.top },
      packages: packages.map(({ oid, name, version, origin, digest, needs, build }) => (
        redactRecord({ oid, name, version, origin, digest, build, needs: needs.filter((need) => names.has(need.name)) })
      )),
      answers: Object.fromEntries(met.map(({ request, identity }) => {
        const name = node.answers.get(request);
        return [redactUrl(request), name && store.ledger.named(name).length > 0 ? { name } : { identity }];
      })),
      ignore,
    };
    const env = Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => passEnv.includes(name)));
    const settings = { noTest: !test, force, timeout, ...portable.options };
    const options = { root, prefix, compileIn, jobs, bootstrap, target, strip, rebuild: node.rebuild, ...settings };
    const { folder, files } = sent;
    return {
      order: {
        kind: "build",
        label: oid,
        options,
        env,
        folders: [folder],
        files,
        packages: packages.map(({ digest }) => digest),
        details,
      },
      identity: [
        keys.key,
        settings,
        env,
        details.answers,
        packages.map(packageIdentity).sort(),
        this.#salt,
        this.#needsOwnRoot && root,
      ],
      trait: portable.trait,
      priority: 100 + node.priority,
      signal,
      onEvent: (event) => (event.type === "step" || event.type === "output") && event.oid === oid && emit(event),
    };
  }

  /** A file of this machine's, outside its system, that a build looked for in vain. `hidden` are the worker's secrets. */
  #findUnseenFile(built: CachedBuild, hidden: string[] = []): string | undefined {
    const { files = {} } = this.engine.freshness.read(built) ?? {};
    return Object.keys(files).find((path) =>
      files[path] === "absent" && !isSystem(path) && !MACHINE_STATE.test(path) && !hidden.includes(path) && exists(path)
    );
  }

  /** Takes a worker's build in, unless one at home would have seen other things. */
  async #accept(built: CachedBuild, isFinal: boolean): Promise<Package | Returned> {
    const { engine, engine: { context, store, freshness, installQueue, cache }, node, blueprint, keys, fleet } = this;
    const { oid, name, version, passEnv } = blueprint;
    if (built.oid !== oid || (built.build.key ?? keys.key) !== keys.key) {
      return { home: "a worker's rs gives it another key" };
    }
    const observations = freshness.read(built);
    const { excuses = () => false, hides } = node.perspective ?? engine.provisional(node);
    const now = {
      view: freshness.view(name, hides),
      salt: oid,
      folder: blueprint.folder,
      excuses,
      isArriving: true,
      passEnv,
    };
    const change = observations &&
      await installQueue.rootLock.run(async () =>
        findRootChange(observations, now) ?? await findRecipeChange(observations, now)
      );
    if (change) return { home: `it would see other things here: ${change}` };
    const withheld = Object.keys(Deno.env.toObject()).filter((it) =>
      !blueprint.pure && !passEnv.includes(it) && (TOOLCHAIN.test(it) || observations?.variables[it] === null)
    );
    for (const it of withheld) fleet.warn(`Workers are not given $${it}, unless a recipe names it in passEnv`);

    const temp = tempBeside(`${store.pool.scratch()}/package`);
    using _temp = removing(temp);
    await fleet.depot.receivePackage(built.digest, temp);
    store.pool.add(built, temp, "link");
    if (built.observations) freshness.observations.put(built.observations);
    const against = relocateRequests(built.build.against, blueprint);
    const build = { ...built.build, against, root: context.layout.root, prefix: context.layout.prefix };
    const needs = built.needs.map((need) => ({
      ...need,
      request: against.find((it) => redactUrl(it.request) === need.request)?.request ?? need.request,
    }));
    const pending: PendingPackage = { oid, name, version, origin: "install", digest: built.digest, needs, build };
    const known = store.ledger.find(oid);
    if (
      isFinal && known?.installed && known.digest === built.digest && known.build?.tested === build.tested &&
      store.pool.hasFile(known) && !node.rebuild
    ) {
      context.emit({ type: "installed", oid, from: "cache" });
      return installQueue.refresh(known, blueprint);
    }
    engine.built.set(oid, pending);
    if (build.key && !build.local) attempt(() => cache.add({ ...built, build }, store.pool.incomingPath(built)));
    const pkg = await installQueue.add(pending, blueprint);
    if (isFinal) context.emit({ type: "installed", oid, from: "build" });
    return pkg;
  }
}
