import type { Asking, Blueprint, Providers, Resolution } from "../core/engine/blueprint.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { messageOf, RsError } from "../core/error.ts";
import type { Need, Package } from "../core/ledger/records.ts";
import { joinOid } from "../core/oid.ts";
import type { Entry } from "../core/pool/entry.ts";
import { resolve as resolvePath } from "../core/posix.ts";
import type { Store } from "../core/store.ts";
import { didYouMean } from "../core/suggest.ts";
import { Cookbooks, isRecipe } from "./cookbooks.ts";
import { loadModule } from "./module.ts";
import type { Provider } from "./provider.ts";
import type { Cookbook, RecipeOptions } from "./types.ts";
import {
  accept,
  evaluate,
  isRecipeFile,
  locateRequest,
  type Origin,
  originIn,
  originOf,
  type Written,
} from "./written.ts";

/** A provider that is part of rs. Unlike a user's, it can meet a request without a build. */
export interface BuiltIn extends AsyncDisposable {
  name: string;
  /** Undefined leaves the request to others; `forced` says that it came with the provider's prefix. */
  resolve(request: string, asking: Asking, forced: boolean): Promise<Resolution | undefined>;
  /** The installed package that a request stands for. */
  owner(request: string, store: Store): Package | undefined;
  /** Whether a request that led to an earlier version of `pkg` is still met. */
  isMet(request: string, pkg: Package, store: Store): Promise<boolean>;
  /** Why one of its packages, built elsewhere, cannot work here. */
  unfit(pkg: Package, entries: Entry[]): string | undefined;
  /** The request for the latest version of one of its packages. */
  latestOf(pkg: Package): string | undefined;
  extrasOf(pkg: Package): Promise<string[]>;
}

/** All providers, in the order in which they are asked. */
export class Resolver implements Providers, AsyncDisposable {
  readonly options: RecipeOptions;
  /** Asked after the cookbooks. */
  readonly builtIns: BuiltIn[] = [];
  #cookbooks?: Promise<Cookbooks>;
  readonly #blueprints = new Map<string, Promise<Blueprint | undefined>>();

  constructor(readonly context: BuildContext, readonly providers: Provider[], readonly build: (string | Cookbook)[]) {
    const { layout: { root, prefix }, jobs, bootstrap } = context;
    this.options = { root, prefix, jobs, bootstrap };
  }

  cookbooks(): Promise<Cookbooks> {
    return this.#cookbooks ??= Cookbooks.load(this.build, this.options, this.context);
  }

  /** The blueprint of a recipe that a program handed over. */
  async given(
    recipe: unknown,
    origin: Origin = originOf(recipe, "the recipe"),
    provider = "recipe",
  ): Promise<Blueprint> {
    return this.#blueprintOf(await accept(evaluate(recipe, this.options, origin.label), origin), provider);
  }

  async resolve(request: string, asking: Asking): Promise<Resolution> {
    const resolution = await this.#resolve(request, asking);
    // Updating all beneath a request stops at what the user pinned.
    const held = asking.by && asking.mode === "latest" && resolution.kind === "build" &&
      asking.store.ledger.named(resolution.blueprint.name).some(isHeld);
    return held ? await this.#resolve(request, { ...asking, mode: "normal" }) : resolution;
  }

  async #resolve(request: string, asking: Asking): Promise<Resolution> {
    const { prefix, rest, builtIn } = this.#split(request);
    let resolution: Resolution | undefined;
    if (builtIn) resolution = await builtIn.resolve(rest, asking, true);
    else {
      const blueprint = await this.#blueprints.getOrInsertComputed(
        request,
        () => this.#recipeFor(request, prefix, rest),
      );
      resolution = blueprint ? unlessPresent(blueprint, request, asking) : this.#present(request, asking);
      for (const other of prefix ? [] : this.builtIns) resolution ??= await other.resolve(request, asking, false);
    }
    resolution ??= orphanFor(request, asking.store, this.context.test);
    if (resolution) return resolution;
    throw await this.#unknown(request, prefix);
  }

  async isMet({ request, name }: Need, store: Store): Promise<boolean> {
    const [pkg] = store.ledger.named(name);
    const builtIn = this.#makerOf(pkg);
    if (builtIn) return await builtIn.isMet(this.#split(request).rest, pkg, store);
    return !pkg || !request.startsWith(`${name}@`) || answersTo(pkg, request);
  }

  /** Why a package that was built elsewhere cannot work here, by its provider's word. */
  unfit(pkg: Package, entries: Entry[]): string | undefined {
    return this.#makerOf(pkg)?.unfit(pkg, entries);
  }

  async extrasOf(pkg: Package): Promise<string[]> {
    return await this.#makerOf(pkg)?.extrasOf(pkg) ?? [];
  }

  /** The installed package that a user means: by a request that led to it, its oid or its name. */
  identify(store: Store, word: string): Package {
    const request = locateRequest(word, Deno.cwd());
    const installed = store.ledger.installed();
    const { rest, builtIn } = this.#split(request);
    const needed = installed.flatMap((pkg) => pkg.needs).find((need) => need.request === request);
    const known = installed.find((pkg) => pkg.direct === request);
    if (known || needed || installed.some((pkg) => answersTo(pkg, word))) {
      return known ?? store.ledger.lookUp(needed?.name ?? word.replace("@", "-"));
    }
    const owners = (builtIn ? [builtIn] : this.builtIns).values().map((it) => it.owner(rest, store));
    return owners.find((pkg) => pkg) ?? store.ledger.lookUp(word);
  }

  /** The request for the latest version of a package, if it came from a provider. */
  latestOf(pkg: Package, { ledger }: Store): string | undefined {
    const builtIn = this.#makerOf(pkg);
    if (builtIn || pkg.origin !== "install") return builtIn?.latestOf(pkg);
    const request = pkg.direct ??
      ledger.installed().flatMap(({ needs }) => needs).find(({ name }) => name === pkg.name)?.request;
    return request === undefined || answersTo(pkg, request) ? pkg.name : request.replace(/@[^/]*$/, "");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const builtIn of this.builtIns) await builtIn[Symbol.asyncDispose]();
  }

  #split(request: string): { prefix?: string; rest: string; builtIn?: BuiltIn } {
    const [, prefix, rest = request] = /^([\w-]+):(?!:|\/\/)(.+)$/s.exec(request) ?? [];
    return { prefix, rest, builtIn: this.builtIns.find(({ name }) => name === prefix) };
  }

  #makerOf(pkg?: Package): BuiltIn | undefined {
    return this.builtIns.find(({ name }) => name === pkg?.build?.provider);
  }

  async #recipeFor(request: string, prefix?: string, rest?: string): Promise<Blueprint | undefined> {
    if (isRecipeFile(request)) return await this.#fromFile(resolvePath(request));
    const only = this.providers.filter(({ name }) => name === prefix);
    for (const provider of only.length > 0 ? only : this.providers) {
      const recipe = await this.#askProvider(provider, only.length > 0 ? rest! : request);
      if (recipe) return await this.given(recipe, originOf(recipe, `the provider ${provider.name}`), provider.name);
    }
    const cookbooks = await this.cookbooks();
    const [, name, version] = /^(.+)@(.+)$/.exec(request) ?? /^(.+)-(v?\d.*)$/.exec(request) ?? [];
    const written = await cookbooks.find(request) ?? (name ? await cookbooks.find(name, version) : undefined);
    // An entry with neither only says how to build a source that comes from elsewhere.
    if (written?.entry.source || written?.entry.version !== undefined) return this.#blueprintOf(written, "cookbook");
  }

  async #askProvider(provider: Provider, request: string): Promise<unknown> {
    try {
      return await provider.resolve(request, { ...this.options, signal: this.context.signal });
    } catch (error) {
      if (error instanceof RsError) throw error;
      throw new RsError(
        "bad-input",
        `The provider ${provider.name} failed on ${request}: ${messageOf(error)}`,
        {},
        error,
      );
    }
  }

  async #fromFile(file: string): Promise<Blueprint> {
    const value = evaluate(await loadModule(file), this.options, file);
    const entries = Object.values(Object(value));
    if (!isRecipe(Object(value)) && entries.length > 0 && entries.every((it) => !Array.isArray(it))) {
      throw new RsError("bad-input", `${file} exports no recipe with a name and a version`, {
        hint: `If it is a cookbook: rs --build ${file} install NAME`,
      });
    }
    return await this.given(value, originIn(file));
  }

  async #blueprintOf(written: Written, provider: string): Promise<Blueprint> {
    const { blueprintOf } = await import("./blueprint_of.ts");
    const { name, version } = written.entry;
    if (name === undefined) throw new RsError("bad-input", `${written.origin.label}: the recipe has no name`);
    try {
      joinOid(name, version ?? "");
    } catch (error) {
      throw new RsError("bad-input", `${written.origin.label}: ${messageOf(error)}`, {}, error);
    }
    return blueprintOf(this.context, { ...written, name, version: version ?? "", provider });
  }

  /** A package that came from a recipe's file, `compile` or `patch` is known by its name, in the pool too. */
  #present(request: string, { store }: Asking): Resolution | undefined {
    const known = [...store.ledger.installed(), ...store.ledger.packages()].find((pkg) => answersTo(pkg, request));
    if (!known || this.#makerOf(known)) return;
    return known.installed ? { kind: "package", pkg: known } : orphanFor(request, store, this.context.test);
  }

  async #unknown(request: string, prefix?: string): Promise<RsError> {
    const cookbooks = await this.cookbooks();
    const names = [...this.providers, ...this.builtIns].map(({ name }) => name);
    if (prefix && !names.includes(prefix)) {
      return new RsError("not-found", `${request}: there is no provider ${prefix}`, {
        hint: didYouMean(prefix, names),
      });
    }
    if (cookbooks.names().includes(request)) {
      return new RsError("not-found", `The cookbook's entry for ${request} has no source`, {
        hint: `Give it one, or build a release with rs compile ${request}-VERSION.tar.gz.`,
      });
    }
    return new RsError("not-found", `No recipe or provider knows ${request}`, {
      hint: didYouMean(request, cookbooks.names()),
    });
  }
}

/** The request by which the user or a project asked for a package at a version, or below one, if any did. */
export function holderOf({ direct, projects = [], oid, name }: Package): string | undefined {
  return [direct, ...projects.map(({ request }) => request)].find((text) =>
    text !== undefined && !text.startsWith("/") && (/@|~.*(<|[=!]=)/.test(text) || oid !== name && text.includes(oid))
  );
}

/** Whether a package was asked for at a version, or below one. */
export function isHeld(pkg: Package): boolean {
  return holderOf(pkg) !== undefined;
}

/** A dependency by name is met by the version that is there, which only `--latest` replaces. */
function unlessPresent(blueprint: Blueprint, request: string, { store, by, mode }: Asking): Resolution {
  const [pkg] = store.ledger.named(blueprint.name);
  const anyVersion = request === blueprint.name || mode === "settle" && !request.includes(blueprint.version);
  const other = pkg &&
    (pkg.oid !== blueprint.oid && anyVersion ||
      pkg.oid === blueprint.oid && (pkg.origin !== "install" || mode === "settle"));
  return by && other && mode !== "latest" ? { kind: "package", pkg } : { kind: "build", blueprint };
}

function answersTo({ oid, name, version }: Package, request: string): boolean {
  return request === name || request === oid || request === `${name}@${version}`;
}

/** What no provider knows any more may still be in the pool. */
function orphanFor(request: string, { ledger, pool }: Store, test: boolean): Resolution | undefined {
  const pkg = ledger.packages().find((pkg) => answersTo(pkg, request) && (pkg.installed || pool.has(pkg)));
  if (test && pkg?.build?.tested === false && !pkg.installed) {
    throw new RsError("not-found", `No recipe knows ${request}, and ${pkg.oid} in the pool has not passed its test`, {
      hint: "Install it from its recipe, or give --no-test.",
    });
  }
  return pkg && { kind: "package", pkg };
}
