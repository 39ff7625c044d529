// A lock maps requests to names, and names to pins. Under it:
//
// - A request that it knows is met by its pin. Where the recipe no longer offers that, the recipe wins, and the lock moves.
// - A new request is resolved as usual. If that leads to a locked name, the locked version is tried first.
// - With `frozen`, anything that would move the lock is refused before it is built.

import type { BuildContext } from "../context.ts";
import { isRecipeFile } from "../dsl/loaded_recipe.ts";
import { withoutVersion } from "../dsl/requests.ts";
import type { Resolver } from "../dsl/resolver.ts";
import type {
  Blueprint,
  Displaced,
  Pin,
  RequestResolver,
  Resolution,
  ResolveContext,
  ToolRequests,
} from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import { findBuild, type Need, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { comparePins, type Lock, mapRequests, refuseDifferences, toLockKey } from "./lock_file.ts";

/** How a lock is to be used. */
export interface Locking {
  file: string;
  /** Only the part that still holds. */
  lock: Lock;
  frozen: boolean;
  /** The names that go to their latest version. */
  moving: Set<string>;
}

/** The providers of one command, held to a lock. */
export class LockedResolver implements RequestResolver {
  /** The recipes that the project itself holds or names, which its other packages get too. */
  readonly own = new Map<string, Blueprint>();
  /** By lock key: the name that a request has led to. */
  readonly #names: Map<string, string>;
  readonly #refreshed = new Set<string>();
  readonly #pins = new WeakMap<Blueprint, Promise<Pin>>();

  constructor(readonly resolver: Resolver, readonly fetcher: Fetcher, readonly locking: Locking) {
    this.#names = mapRequests(locking.lock);
  }

  /** Takes in a recipe that the project holds. */
  async add(blueprint: Blueprint): Promise<void> {
    this.own.set(blueprint.name, blueprint);
    await this.#hold(blueprint);
  }

  async resolve(request: string, resolving: ResolveContext): Promise<Resolution> {
    const { file, lock, moving, frozen } = this.locking;
    if (resolving.mode === "settle") {
      return await this.resolver.resolve(request, { ...resolving, by: resolving.by ?? { name: "", oid: "" } });
    }
    const key = toLockKey(file, request);
    // A recipe's file tells its own name, and a key that stands for two paths tells none.
    const name = isRecipeFile(request) || this.#names.has(`${key} (2)`) ? undefined : this.#names.get(key);
    const own = this.own.get(request) ?? this.own.get(name ?? "");
    if (own && own.name !== resolving.by?.name) return { kind: "build", blueprint: own };
    // A project says which recipe it wants, so another version that is installed does not do for a dependency.
    const asking = { ...resolving, rebuild: resolving.rebuild || resolving.by !== undefined };
    const resolution = name && moving.has(name)
      ? await this.resolver.resolve(request, { ...asking, mode: "latest" })
      : name && await this.#resolvePin(request, name, asking) || await this.resolver.resolve(request, asking);
    if (resolution.kind === "system") return resolution;
    const target = resolution.kind === "build" ? resolution.blueprint : resolution.pkg;
    const locked = moving.has(target.name) ? undefined : lock.packages[target.name];
    const preferred = !name && !isRecipeFile(request) && locked && locked.version !== target.version &&
      await this.#resolvePin(request, target.name, asking);
    if (preferred && (frozen || resolution.kind === "package")) return await this.#check(preferred);
    if (preferred && resolution.kind === "build") return { ...resolution, preferred: await this.#check(preferred) };
    const checked = await this.#check(resolution);
    if (checked.kind === "build" && !resolving.by && request.includes("/")) {
      this.own.set(target.name, checked.blueprint);
    }
    return checked;
  }

  isMet(need: Need, store: Store): Promise<boolean> {
    return this.resolver.isMet(need, store);
  }

  forTools(context: BuildContext, texts: string[]): Promise<ToolRequests> {
    return this.resolver.forTools(context, texts);
  }

  bindsLate(pkg: Package, dependency: Package): boolean {
    return this.resolver.bindsLate(pkg, dependency);
  }

  async findRecipe(pkg: Package, store: Store): Promise<Blueprint | undefined> {
    const blueprint = this.own.get(pkg.name) ?? await this.resolver.findRecipe(pkg, store);
    if (blueprint) await this.#hold(blueprint);
    return blueprint;
  }

  findDisplaced(store: Store, arriving: (Blueprint | Package)[]): Displaced[] {
    return this.resolver.findDisplaced(store, arriving);
  }

  /** What a lock says of a recipe or a package. */
  describe(target: Blueprint | Package): Promise<Pin> {
    const describeNotes = (provider: string, notes = {}): Partial<Pin> | undefined =>
      this.resolver.providers.find(({ name }) => name === provider)?.describePin?.(notes);
    const { version } = target;
    if ("digest" in target) {
      const { provider = target.origin, notes, parts } = findBuild(target) ?? {};
      return Promise.resolve({
        version,
        provider,
        source: parts?.source.replace(/.*#/s, "") || undefined,
        ...describeNotes(provider, notes),
      });
    }
    return this.#pins.getOrInsertComputed(target, async () => {
      const { source, provider, notes } = target;
      const identity = await source.identify(this.fetcher);
      const content = await source.identifyContent?.(this.fetcher) ?? identity;
      return { version, provider, source: content || undefined, ...source.place, ...describeNotes(provider, notes) };
    });
  }

  /** What a request comes to at the version that a name is locked to, if that can still be had. */
  async #resolvePin(request: string, name: string, resolving: ResolveContext): Promise<Resolution | undefined> {
    const locked = this.locking.lock.packages[name];
    const provider = this.resolver.providers.find(({ name }) => name === locked.provider);
    if (!provider) return;
    if (provider.describePin) {
      return await this.resolver.resolve(request, { ...resolving, locked: { ...locked, name } });
    }
    // Of a cookbook's entries, only a bare name leaves the version open.
    if (locked.provider === "cookbook" && request !== name) return;
    const exact = `${request === name ? name : withoutVersion(request)}@${locked.version}`;
    const resolution = await this.resolver.resolve(exact, { ...resolving, rebuild: true }).catch((error) => {
      if (!(error instanceof RsError) || !["not-found", "usage", "bad-input"].includes(error.code)) throw error;
    });
    const found = resolution?.kind === "build" ? resolution.blueprint : undefined;
    if (found?.name === name && found.provider === locked.provider) return { kind: "build", blueprint: found };
  }

  async #check(resolution: Resolution): Promise<Resolution> {
    if (resolution.kind !== "build") return resolution;
    await this.#hold(resolution.blueprint);
    // A pin gives way to a new request that needs another version.
    const isPinned = this.locking.lock.packages[resolution.blueprint.name]?.version === resolution.blueprint.version;
    return isPinned && !this.locking.frozen ? { ...resolution, tentative: true } : resolution;
  }

  /** Holds a recipe's branch or URL to what it led to when it was locked. */
  async #hold(blueprint: Blueprint): Promise<void> {
    const { file, lock, moving, frozen } = this.locking;
    const { name, version, source: { place } } = blueprint;
    const locked = moving.has(name) ? undefined : lock.packages[name];
    if (locked?.source && locked.version === version && locked.url === place?.url && locked.ref === place?.ref) {
      blueprint.source = blueprint.source.pin?.(locked.source) ?? blueprint.source;
    }
    const { context } = this.fetcher;
    if ((context.latest || moving.has(name)) && !context.offline && !context.dry && !this.#refreshed.has(name)) {
      this.#refreshed.add(name);
      blueprint.source.forget?.(this.fetcher);
    }
    if (frozen) refuseDifferences(file, comparePins(name, locked, await this.describe(blueprint)));
  }
}
