import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import { isDirect, unreachable } from "../ledger/liveness.ts";
import { type BuildDependency, findBuild, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { Processes } from "../process/processes.ts";
import type { Outcome } from "../results.ts";
import { BuildCache } from "../share/build_cache.ts";
import { findMissingPaths } from "../transaction/repair.ts";
import { type Blueprint, ignoreNotFoundYet, type Resolution } from "./blueprint.ts";
import { Freshness } from "./freshness.ts";
import type { InstallOptions } from "./install.ts";
import { computeKeys, type Keys, packageIdentity, relocateRequests } from "./keys.ts";
import { isCurrent } from "./reuse.ts";

type Target = Blueprint | Package;

/** What would meet a request. One that has yet to be built has no identity. */
interface Met {
  name?: string;
  identity?: string;
}

/** The plan of an install, as far as it shows without running any step: a build may still discover more needs. */
export async function dryRunInstall(context: BuildContext, store: Store, order: InstallOptions): Promise<Outcome> {
  await using processes = new Processes();
  using freshness = new Freshness(context, store);
  return await new DryRun({ context, processes }, store, order, freshness).run();
}

/** Walks the graph as the engine would, one package at a time. */
class DryRun {
  readonly #given = new Map<string, Blueprint>();
  readonly #met = new Map<string, Met>();
  /** What would enter the root, dependencies first, with the names that it needs at run time. */
  readonly #arriving = new Map<Target, string[]>();
  readonly #built: string[] = [];

  constructor(
    readonly fetcher: Fetcher,
    readonly store: Store,
    readonly order: InstallOptions,
    readonly freshness: Freshness,
  ) {}

  async run(): Promise<Outcome> {
    const resolutions = await Promise.all(this.order.requests.map(
      ({ text, blueprint }): Resolution | Promise<Resolution | undefined> =>
        blueprint ? { kind: "build", blueprint } : this.#resolve(text).catch(ignoreNotFoundYet),
    ));
    for (const { blueprint } of resolutions.filter((it) => it?.kind === "build")) {
      const { oid } = this.#given.getOrInsert(blueprint.name, blueprint);
      if (oid === blueprint.oid) continue;
      throw new RsError("conflict", `Both ${oid} and ${blueprint.oid} are asked for`, {
        hint: "A root holds one version of each package.",
      });
    }
    const asked = await this.#visitAll(this.order.requests.map(({ text }) => text), [], resolutions);
    const direct = namesOf(asked.filter((_, index) => !this.order.requests[index].indirect));
    await this.#visitDisplaced(this.#outcome(direct).installed);
    await this.#visitDependents();
    return this.#outcome(direct);
  }

  /** `staying` are the oids that would come to stay. */
  async #visitDisplaced(staying: string[]): Promise<void> {
    const { store, order: { providers } } = this;
    const arriving = [...this.#arriving.keys()].filter(({ oid }) => staying.includes(oid));
    for (const { pkg } of providers.findDisplaced?.(store, arriving) ?? []) {
      if (this.#arriving.keys().some(({ name }) => name === pkg.name)) continue;
      const blueprint = await providers.findRecipe(pkg, store);
      if (!blueprint) continue;
      this.#met.delete(pkg.name);
      await this.#visit({ kind: "build", blueprint }, []);
    }
  }

  /** What was built against a package that would be replaced is built again. */
  async #visitDependents(): Promise<void> {
    const { store, store: { ledger }, order: { providers } } = this;
    for (const { name } of this.#arriving.keys()) {
      const [old] = ledger.named(name);
      for (const pkg of old ? ledger.installed().filter(({ needs }) => needs.some((need) => need.name === name)) : []) {
        if (providers.bindsLate(pkg, old) || this.#arriving.keys().some((it) => it.name === pkg.name)) continue;
        const blueprint = await providers.findRecipe(pkg, store);
        const read = pkg.build && this.freshness.read({ build: pkg.build })?.dependencies.files;
        if (!blueprint || blueprint.oid !== pkg.oid && read && Object.keys(read).length === 0) continue;
        this.#given.set(pkg.name, blueprint);
        this.#met.delete(pkg.name);
        await this.#visit({ kind: "build", blueprint }, []);
      }
    }
  }

  #outcome(asked: string[]): Outcome {
    const { ledger } = this.store;
    const [before, arriving] = [ledger.installed(), [...this.#arriving.keys()]];
    const replacing = new Map(arriving.filter((it) => it !== this.order.compiling).map((it) => [it.name, it.oid]));
    const kept = arriving.filter(({ name }) => this.fetcher.context.keepBuildDeps && ledger.named(name).length === 0);
    const stays = (pkg: Package): boolean => {
      const others = pkg.projects?.filter(({ folder }) => folder !== this.order.project);
      return isDirect({
        ...pkg,
        direct: this.order.exclusive ? undefined : pkg.direct,
        projects: others?.length ? others : undefined,
      });
    };
    const live = new Set([...asked, ...namesOf([...before.filter(stays), ...unreachable(before), ...kept])]);
    for (const name of live) {
      const old = replacing.has(name) ? [] : ledger.named(name).flatMap(({ needs }) => namesOf(needs));
      const planned = [...this.#arriving].flatMap(([target, needs]) => target.name === name ? needs : []);
      for (const needed of [...old, ...planned]) live.add(needed);
    }
    const installed = arriving.filter(({ name }) => live.has(name)).map(({ oid }) => oid);
    const removed = before.filter(({ name, oid }) => !live.has(name) || (replacing.get(name) ?? oid) !== oid);
    const restored = before.filter(({ name }) => this.#met.has(name) && !replacing.has(name)).map(({ oid }) => oid)
      .filter((oid) => findMissingPaths(this.store, oid).length > 0);
    const outcome = { dry: true, installed, removed: removed.map(({ oid }) => oid), built: this.#built };
    return { ...outcome, ...restored.length > 0 && { restored }, saved: [], covered: [] };
  }

  async #resolve(text: string, by?: Target, planned?: Blueprint[]): Promise<Resolution> {
    const mode = this.fetcher.context.latest ? "latest" : "normal";
    const blueprint = this.#given.get(text);
    const command = { ...this.order, before: this.store.ledger.installed() };
    return blueprint
      ? { kind: "build", blueprint }
      : await this.order.providers.resolve(text, { store: this.store, by, mode, planned, command });
  }

  #targetOf(resolution: Exclude<Resolution, { kind: "system" }>): Target {
    const target = resolution.kind === "build" ? resolution.blueprint : resolution.pkg;
    return this.#given.get(target.name) ?? target;
  }

  async #visitAll(requests: string[], chain: Target[], resolved: (Resolution | undefined)[] = []): Promise<Met[]> {
    const met: Met[] = [];
    for (const [index, text] of requests.entries()) {
      const resolution = resolved[index] ?? await this.#resolve(text, chain.at(-1)).catch(ignoreNotFoundYet);
      if (resolution) met[index] = await this.#visit(resolution, chain);
    }
    for (const [index, text] of requests.entries()) {
      if (met[index]) continue;
      const planned = [...this.#arriving.keys()].filter((target) => "plan" in target);
      met[index] = await this.#visit(await this.#resolve(text, chain.at(-1), planned), chain);
    }
    return met;
  }

  async #visit(resolution: Resolution, chain: Target[]): Promise<Met> {
    if (resolution.kind === "system") return resolution;
    const target = this.#targetOf(resolution);
    const { name } = target;
    const start = chain.findIndex((other) => other.name === name);
    if (start >= 0) {
      const [present] = this.store.ledger.named(name);
      if (present) return { name, identity: packageIdentity(present) };
      const oids = [...chain.slice(start), target].map(({ oid }) => oid);
      throw new RsError("cycle", `These packages need each other, so none can be built first: ${oids.join(" → ")}`);
    }
    if (!this.#met.has(name)) {
      const below = [...chain, target];
      const identity = await ("digest" in target ? this.#asItIs(target, below) : this.#make(target, below));
      this.#met.set(name, { name, identity });
    }
    return this.#met.get(name)!;
  }

  async #asItIs(pkg: Package, chain: Target[]): Promise<string> {
    const needs: Met[] = [];
    for (const { request, name } of pkg.needs) {
      // What is installed asks again only for what was removed by force, unless all is to be updated.
      const [present] = pkg.installed && !this.fetcher.context.latest ? this.store.ledger.named(name) : [];
      if (!present) needs.push(...await this.#visitAll([request], chain));
      else await this.#visit({ kind: "package", pkg: present }, chain);
    }
    if (!pkg.installed) this.#arriving.set(pkg, namesOf(needs));
    return packageIdentity(pkg);
  }

  async #make(blueprint: Blueprint, chain: Target[]): Promise<string | undefined> {
    const { fetcher, fetcher: { context }, store: { ledger, pool } } = this;
    const keys: Keys = blueprint === this.order.compiling ? {} : await computeKeys(fetcher, blueprint);
    const known = ledger.find(blueprint.oid);
    const incidental = !this.#given.has(blueprint.name) && !context.latest;
    if (known?.installed && incidental && await isCurrent(this.freshness, known, blueprint, keys)) {
      return this.#asItIs(known, chain);
    }
    const own = known && (known.installed || pool.has(known)) ? [known] : [];
    const cached = [keys.key, keys.released?.key].flatMap((key) => key ? new BuildCache(context.layout).find(key) : []);
    for (const earlier of context.rebuild && this.#given.has(blueprint.name) ? [] : [...own, ...cached]) {
      const build = findBuild(earlier);
      const needs = build && !await this.freshness.findObstacle({ ...earlier, build }, blueprint, keys) &&
        await this.#sameInputs(relocateRequests(build.against, blueprint), chain);
      if (!needs) continue;
      if (earlier !== known || !known.installed) this.#arriving.set(blueprint, namesOf(needs));
      return packageIdentity(earlier);
    }
    const { runtime, build } = await blueprint.readDependencies?.(fetcher) ??
      { runtime: blueprint.depends, build: blueprint.buildDepends };
    const needs = (await this.#visitAll([...runtime, ...build], chain)).slice(0, runtime.length);
    this.#built.push(blueprint.oid);
    this.#arriving.set(blueprint, namesOf(needs));
  }

  /** An earlier build's runtime dependencies, if all that it was built against would be as it was. */
  async #sameInputs(against: BuildDependency[], chain: Target[]): Promise<Met[] | undefined> {
    for (const { request, identity } of against.filter((input) => !input.runtime)) {
      if (await this.#recipeOf(request, chain.at(-1)).catch(() => undefined) !== identity) return;
    }
    const runtime = against.filter((input) => input.runtime);
    const met = await this.#visitAll(runtime.map((input) => input.request), chain).catch(ignoreNotFoundYet);
    if (met && runtime.every(({ identity }, index) => met[index].identity === identity)) return met;
  }

  async #recipeOf(request: string, by?: Target): Promise<string | undefined> {
    const resolution = await this.#resolve(request, by);
    if (resolution.kind === "system") return resolution.identity;
    const target = this.#targetOf(resolution);
    return "digest" in target
      ? target.build?.recipe ?? target.digest
      : (await computeKeys(this.fetcher, target)).recipe;
  }
}

function namesOf(list: { name?: string }[]): string[] {
  return list.flatMap(({ name }) => name ?? []);
}
