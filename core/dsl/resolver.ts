// Resolution turns the text of a request into a build, an installed package, or something outside the root:
//
// 1. The path of a recipe's file is loaded.
// 2. A dependency that a recipe gave as an object is that object.
// 3. Otherwise the providers are asked in order, or only the one that the request's prefix names. The first answer wins.
// 4. What no provider knows may still be in the pool, under that name.
//
// A provider answers with a recipe, or with a finished `Resolution` if it is part of rs and can read the ledger itself.

import type { BuildContext } from "../context.ts";
import type {
  Blueprint,
  Displaced,
  Pin,
  Request,
  RequestResolver,
  Resolution,
  ResolveContext,
  ToolRequests,
} from "../engine/blueprint.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import type { Source } from "../fetch/source.ts";
import { findBuild, type Need, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { joinOid } from "../oid.ts";
import { resolve as resolvePath } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import { didYouMean } from "../suggest.ts";
import { compareRecipeVersions } from "../version.ts";
import { type Cookbooks, isRecipe } from "./cookbooks.ts";
import { explainUnknown } from "./explain_unknown.ts";
import { InlineRecipes } from "./inline_recipes.ts";
import { findInPool } from "./ledger_provider.ts";
import {
  evaluate,
  findOrigin,
  isRecipeFile,
  type LoadedRecipe,
  loadEntry,
  locateRequest,
  moduleOrigin,
  type RecipeOrigin,
} from "./loaded_recipe.ts";
import { loadModule } from "./module.ts";
import { allowsOthers, preferInstalled } from "./prefer_installed.ts";
import { describeTo, findRequest, isFromRecipe, unprefix } from "./provided_package.ts";
import type { Provider, ProviderContext } from "./provider.ts";
import { type ProviderCall, withProviderCall } from "./provider_call.ts";
import {
  answersTo,
  checkRange,
  findPin,
  findRange,
  INLINE_PREFIX,
  splitPrefix,
  withoutInlinePrefix,
  withoutVersion,
} from "./requests.ts";
import type { Recipe, RecipeOptions } from "./types.ts";

/** Any provider. Those that are part of rs may answer with more than a recipe as it is written. */
export interface AnyProvider extends Provider<Recipe | LoadedRecipe | Resolution> {
  /** Says from a package's notes which source it has. A provider with this is itself told what a lock file pins. */
  describePin?(notes: Record<string, string>): Partial<Pin>;
  /** On a worker: makes a blueprint again from what it added to the portable form of it. */
  revive?(provided: unknown, loaded: LoadedRecipe, source: Source, store: Store): Promise<Blueprint>;
  findDisplaced?: RequestResolver["findDisplaced"];
}

/** A newer build for an installed package. */
export interface Update {
  request: string;
  blueprint: Blueprint;
  /** Why, if it is not for a later version. */
  reason?: string;
}

/** The providers of one command, as the engine sees them. It disposes of what they hold. */
export class Resolver extends AsyncDisposableStack implements RequestResolver {
  readonly options: RecipeOptions;
  /** In the order in which they are asked. */
  readonly providers: AnyProvider[] = [];
  #cookbooks?: Promise<Cookbooks>;
  /** The recipes that providers and files gave, by request, so that one request is one build. */
  readonly #recipes = new Map<string, Promise<Blueprint>>();
  /** By name: the recipes that no provider would find again, as they were written. */
  readonly #written = new Map<string, NonNullable<LoadedRecipe["written"]>>();
  readonly #inline = new InlineRecipes();
  /** The names that `--source` has been applied to. */
  readonly #localSources = new Set<string>();

  constructor(
    readonly context: BuildContext,
    private readonly loadCookbooks: (options: RecipeOptions) => Promise<Cookbooks>,
    /** Lines up the same providers for another root. */
    private readonly reopen: (context: BuildContext) => Promise<Resolver>,
  ) {
    super();
    const { layout: { root, prefix }, jobs, bootstrap, target } = context;
    this.options = { root, prefix, jobs, bootstrap, ...target && { target } };
  }

  cookbooks(): Promise<Cookbooks> {
    return this.#cookbooks ??= this.loadCookbooks(this.options);
  }

  /** The blueprint of a recipe that a program handed over. */
  async given(
    recipe: unknown,
    origin: RecipeOrigin = findOrigin(recipe, "the recipe"),
    provider = "recipe",
  ): Promise<Blueprint> {
    const loaded = await loadEntry(evaluate(recipe, this.options, origin.label), origin, this.options);
    return this.#toBlueprint({ ...loaded, written: { value: recipe, origin } }, provider);
  }

  /** Takes in the dependencies that a recipe gives as objects. */
  async addInline({ inline = [] }: LoadedRecipe): Promise<void> {
    for (const dependency of inline) this.#inline.add(dependency, await this.#toBlueprint(dependency, "recipe"));
  }

  async forTools(context: BuildContext, texts: string[]): Promise<ToolRequests> {
    const providers = await this.reopen(context);
    const requests = await Promise.all(texts.map(async (request): Promise<Request> => {
      const text = withoutInlinePrefix(request);
      // A recipe may be a function of the options, so it is read anew.
      const written = this.#written.get(withoutVersion(text));
      return { text, blueprint: written && await providers.given(written.value, written.origin) };
    }));
    return { providers, requests };
  }

  async resolve(request: string, resolving: ResolveContext): Promise<Resolution> {
    const resolution = await this.#resolve(request, resolving);
    if (!resolving.by || resolving.mode !== "latest" || resolution.kind !== "build") return resolution;
    // `--latest` upgrades dependencies too, except those that the user pinned, and never takes one back.
    const { blueprint } = resolution;
    // Nor is a variant that the user asked for swapped for the stock recipe.
    const isChosen = (pkg: Package): boolean =>
      pkg.direct !== undefined && findBuild(pkg)?.provider === "recipe" && blueprint.provider !== "recipe";
    const stays = resolving.store.ledger.named(blueprint.name)
      .some((pkg) => findPin(pkg) || isChosen(pkg) || this.#compare(request, blueprint, pkg) < 0);
    return stays ? await this.#resolve(request, { ...resolving, mode: "normal" }) : resolution;
  }

  async isMet({ request, name }: Need, store: Store): Promise<boolean> {
    const [pkg] = store.ledger.named(name);
    if (!pkg) return true;
    const maker = this.#findMaker(pkg);
    const met = maker && await this.#askIsMet(maker, request, pkg, store);
    return met ?? (!request.startsWith(`${name}@`) || answersTo(pkg, request));
  }

  /** The installed package that a user means: by a request that leads to it, its oid or its name. */
  async identify(store: Store, word: string): Promise<Package> {
    const request = redactUrl(locateRequest(word, Deno.cwd()));
    const installed = store.ledger.installed();
    const needed = installed.flatMap((pkg) => pkg.needs).find((need) => need.request === request);
    const known = installed.find((pkg) => pkg.direct === request) ?? installed.find((pkg) => pkg.oid === word);
    if (known) return known;
    const named = installed.find((pkg) => answersTo(pkg, word));
    if (needed || named) return store.ledger.lookUp(needed?.name ?? (named?.name === word ? word : named!.oid));
    for (const provider of this.#select(request)) {
      for (const pkg of installed) if (await this.#askIsMet(provider, request, pkg, store)) return pkg;
    }
    return store.ledger.lookUp(word);
  }

  /**
   * The latest recipe of an installed package, and how its version compares. It is `gone` if there should be one and is
   * none, and undefined if the provider has nothing to add.
   */
  async findLatest(pkg: Package, store: Store): Promise<Update & { order: number } | "gone" | undefined> {
    const request = await this.#latestRequest(pkg, store);
    if (request === undefined) return;
    const blueprint = await this.#findOwn(request, pkg, { store, mode: "latest" });
    if (!blueprint) return this.#findMaker(pkg)?.latest ? undefined : "gone";
    return { request, blueprint, order: this.#compare(request, blueprint, pkg) };
  }

  /** Whether a request would be met if `blueprint` replaced `pkg`. Undefined where no provider can tell beforehand. */
  async wouldMeet(request: string, pkg: Package, blueprint: Blueprint, store: Store): Promise<boolean | undefined> {
    const maker = this.#findMaker(pkg);
    // A provider that gives whole resolutions judges by the ledger, where the new version is not yet.
    if (!maker || !this.#recipes.has(request)) return;
    return await this.#askIsMet(maker, request, { ...pkg, oid: blueprint.oid, version: blueprint.version }, store);
  }

  /** A provider that judges requests by itself vouches for the versions that it accepts. */
  bindsLate(pkg: Package, dependency: Package): boolean {
    return this.#findMaker(pkg)?.isMet !== undefined && pkg.build?.provider === dependency.build?.provider;
  }

  async findRecipe(pkg: Package, store: Store): Promise<Blueprint | undefined> {
    if (!isFromRecipe(pkg)) return;
    const request = findRequest(pkg, store);
    for (const text of new Set([...request === pkg.name ? [pkg.oid] : [], request])) {
      const blueprint = await this.#findOwn(text, pkg, { store, mode: "normal", rebuild: true });
      if (blueprint && this.#compare(text, blueprint, pkg) >= 0) return blueprint;
    }
  }

  findDisplaced(store: Store, arriving: (Blueprint | Package)[]): Displaced[] {
    return this.providers.flatMap((provider) => provider.findDisplaced?.(store, arriving) ?? []);
  }

  /** Refuses a `--source` for a name that no recipe has, which would otherwise do nothing. */
  async checkSources(): Promise<void> {
    for (const name of this.context.sources.keys().filter((name) => !this.#localSources.has(name))) {
      const names = [...this.#localSources, ...(await this.cookbooks()).names()];
      if (names.includes(name)) continue;
      throw new RsError("usage", `--source names ${name}, and no recipe is called that`, {
        hint: didYouMean(name, names),
      });
    }
  }

  /** Calls a provider's method. Whatever that throws becomes an error that names the provider. */
  async call<T>(
    provider: AnyProvider,
    subject: string,
    method: (context: ProviderContext) => T | Promise<T>,
    call?: ProviderCall,
  ): Promise<T> {
    const { signal, dry } = this.context;
    try {
      return await method(withProviderCall({ ...this.options, signal, dry }, call));
    } catch (error) {
      checkAborted(signal);
      if (error instanceof RsError) throw error;
      throw new RsError(
        "bad-input",
        `The provider ${provider.name} failed on ${subject}: ${messageOf(error)}`,
        {},
        error,
      );
    }
  }

  /** The recipe that a request leads to, unless that is only a namesake of the package's own. */
  async #findOwn(request: string, pkg: Package, resolving: ResolveContext): Promise<Blueprint | undefined> {
    const resolution = await this.resolve(request, { ...resolving, sameCookbook: true }).catch((error) => {
      if (!(error instanceof RsError) || !["not-found", "conflict"].includes(error.code)) throw error;
    });
    const blueprint = resolution?.kind === "build" ? resolution.blueprint : undefined;
    const { provider = blueprint?.provider } = findBuild(pkg) ?? {};
    if (blueprint?.name === pkg.name && blueprint.provider === provider) return blueprint;
  }

  #compare(request: string, { oid, version }: Blueprint, pkg: Package): number {
    if (oid === pkg.oid) return 0;
    // A provider that gave a whole resolution has compared the versions itself.
    if (!this.#recipes.has(request)) return 1;
    return this.#findMaker(pkg)?.compareVersions?.(version, pkg.version) ?? compareRecipeVersions(version, pkg.version);
  }

  async #resolve(request: string, resolving: ResolveContext): Promise<Resolution> {
    if (isRecipeFile(request)) {
      const blueprint = this.#recipes.getOrInsertComputed(request, () => this.#fromFile(resolvePath(request)));
      return preferInstalled(await blueprint, request, resolving);
    }
    const inline = await this.#findInline(request, resolving);
    if (inline) return { kind: "build", blueprint: inline, exact: request.startsWith(INLINE_PREFIX) };
    checkRange(request);
    for (const provider of this.#select(request)) {
      const resolution = await this.#ask(provider, request, resolving);
      if (resolution) return resolution;
    }
    const orphan = findInPool(withoutInlinePrefix(request), resolving.store, this.context.test);
    if (orphan) return orphan;
    throw await explainUnknown(request, await this.cookbooks(), this.providers.map(({ name }) => name));
  }

  /** A recipe that was given as an object also serves the packages that ask for it by name. */
  async #findInline(request: string, { store, by }: ResolveContext): Promise<Blueprint | undefined> {
    if (!request.startsWith(INLINE_PREFIX)) return by && this.#inline.find(request);
    const name = withoutInlinePrefix(request);
    // In a later command, only the recipes of its dependents can tell what it is.
    for (const pkg of this.#inline.find(name) ? [] : store.ledger.installed()) {
      const asks = [...pkg.needs, ...findBuild(pkg)?.against ?? []].some((need) => need.request === request);
      if (asks && !this.#inline.find(name)) await this.findRecipe(pkg, store);
    }
    return this.#inline.find(name);
  }

  async #ask(provider: AnyProvider, request: string, resolving: ResolveContext): Promise<Resolution | undefined> {
    const known = await this.#recipes.get(request);
    if (known && known.provider !== provider.name) return;
    const ask = (context: ProviderContext): ReturnType<AnyProvider["resolve"]> =>
      provider.resolve(unprefix(provider, request), context);
    const answer = known
      ? undefined
      : await this.call(provider, request, ask, { ...resolving, prefix: splitPrefix(request).prefix });
    if (!answer && !known) return;
    if (answer && isResolution(answer)) return answer;
    const blueprint = await this.#recipes.getOrInsertComputed(
      request,
      () =>
        answer && isLoaded(answer)
          ? this.#toBlueprint(answer, provider.name)
          : this.given(answer, findOrigin(answer, `the provider ${provider.name}`), provider.name),
    );
    const [pkg] = resolving.store.ledger.named(blueprint.name);
    const isOther = pkg && pkg.oid !== blueprint.oid && resolving.mode !== "latest" && !resolving.rebuild &&
      this.#findMaker(pkg) === provider;
    const met = isOther ? await this.#askIsMet(provider, request, pkg, resolving.store) : undefined;
    if (met) return { kind: "package", pkg };
    const resolution: Resolution = met === false
      ? { kind: "build", blueprint }
      : preferInstalled(blueprint, request, resolving);
    // A dependency's range may allow other versions too, so this one can give way to a narrower range.
    return resolution.kind === "build" && resolving.by && (provider.isMet || allowsOthers(blueprint, request))
      ? { ...resolution, tentative: true }
      : resolution;
  }

  async #askIsMet(provider: AnyProvider, request: string, pkg: Package, store: Store): Promise<boolean | undefined> {
    const ask = (context: ProviderContext): boolean | Promise<boolean> | undefined =>
      provider.isMet?.(unprefix(provider, request), describeTo(provider, pkg, store), context);
    return await this.call(provider, request, ask, { store, mode: "normal" });
  }

  async #latestRequest(pkg: Package, store: Store): Promise<string | undefined> {
    const maker = this.#findMaker(pkg);
    if (maker?.latest) {
      const ask = (context: ProviderContext): string | undefined | Promise<string | undefined> =>
        maker.latest?.(describeTo(maker, pkg, store), context);
      const request = await this.call(maker, pkg.oid, ask, { store, mode: "latest" });
      return request && `${maker.name}:${request}`;
    }
    if (!isFromRecipe(pkg)) return;
    const request = findRequest(pkg, store);
    // An upgrade stays in the range that the user gave.
    if (findRange(request) && request === pkg.direct) return request;
    return answersTo(pkg, request) ? pkg.name : isRecipeFile(request) ? request : withoutVersion(request);
  }

  /** The providers that a request is offered to. */
  #select(request: string): AnyProvider[] {
    const named = this.providers.filter(({ name }) => name === splitPrefix(request).prefix);
    return named.length > 0 ? named : this.providers;
  }

  #findMaker(pkg: Package): AnyProvider | undefined {
    return this.providers.find(({ name }) => name === findBuild(pkg)?.provider);
  }

  async #fromFile(file: string): Promise<Blueprint> {
    const exported = await loadModule(file);
    const value = evaluate(exported, this.options, file);
    const entries = Object.values(Object(value));
    if (!isRecipe(Object(value)) && entries.length > 0 && entries.every((it) => !Array.isArray(it))) {
      throw new RsError("bad-input", `${file} exports no recipe with a name and a version`, {
        hint: `If it is a cookbook: rs --build ${file} install NAME`,
      });
    }
    return await this.given(exported, moduleOrigin(file));
  }

  async #toBlueprint(loaded: LoadedRecipe, provider: string): Promise<Blueprint> {
    const { toBlueprint } = await import("./to_blueprint.ts");
    const { name, version } = loaded.entry;
    if (name === undefined) throw new RsError("bad-input", `${loaded.origin.label}: the recipe has no name`);
    try {
      joinOid(name, version ?? "");
    } catch (error) {
      throw new RsError("bad-input", `${loaded.origin.label}: ${messageOf(error)}`, {}, error);
    }
    await this.addInline(loaded);
    if (provider === "recipe" && loaded.written) this.#written.set(name, loaded.written);
    const blueprint = toBlueprint(this.context, { ...loaded, name, version: version ?? "", provider });
    if (blueprint.localSource) this.#localSources.add(name);
    return blueprint;
  }
}

function isResolution(answer: object): answer is Resolution {
  return "kind" in answer && ("blueprint" in answer || "pkg" in answer || "identity" in answer);
}

function isLoaded(answer: object): answer is LoadedRecipe {
  return "entry" in answer && "origin" in answer;
}
