import type { CallOptions } from "../../core/api/calls.ts";
import type { FetchedArchive, ProvidedPackage, Provider, ProviderContext } from "../../core/dsl/provider.ts";
import { getProviderCall } from "../../core/dsl/provider_call.ts";
import type { Resolver } from "../../core/dsl/resolver.ts";
import type { Resolution, ResolveContext } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { parsePattern } from "../../core/search_pattern.ts";
import type { CpanMatches } from "./catalog/search.ts";
import { Cpan } from "./cpan.ts";
import { findModule, type Found, needsNewerPerl, releaseOf, unknownModule } from "./find_module.ts";
import { meets } from "./library.ts";
import { accepts, formatRange, intersect, parseRange } from "./range.ts";
import { type Release, releaseAt } from "./release.ts";
import { type CpanRequest, parseRequest, type Prerequisite, unprefixed } from "./request.ts";
import { compareVersionTexts } from "./version.ts";

/** Turns modules and distributions into recipes. */
export class CpanProvider implements Provider<Resolution> {
  readonly name = "cpan";
  readonly cpan: Cpan;
  #olderThanCore?: Promise<string[]>;

  constructor(readonly resolver: Resolver, readonly options: CallOptions) {
    this.cpan = resolver.use(new Cpan(resolver.context, options, () => resolver.cookbooks()));
  }

  async resolve(text: string, context: ProviderContext): Promise<Resolution | undefined> {
    const { prefix, ...resolving } = getProviderCall(context);
    const forced = prefix === this.name;
    if (prefix && !forced) return;
    const file = /^[^:]+\.pm$/.test(text) && (await import("./bundle_module.ts")).bundleAt(this.cpan, text);
    const resolution = file || await this.#resolve(text, resolving, forced);
    if (resolution?.kind !== "build") return resolution;
    const { blueprint, blueprint: { name, oid, notes } } = resolution;
    this.cpan.blueprints.set(oid, blueprint);
    blueprint.discoverDependencies = async (warn) =>
      (await import("./commands/fetch.ts")).discoverDependencies(this.resolver, this.options, blueprint, warn);
    // A build keeps no record of what core met, so it cannot stand in where the root hides a part of core.
    const older = await (this.#olderThanCore ??= this.cpan.library.olderThanCore());
    if (blueprint.fingerprint !== undefined) blueprint.fingerprint += older.join();
    if (name.startsWith("Bundle-") && !notes.bundle) {
      await (await import("./bundle_module.ts")).addContents(this.cpan, blueprint);
    }
    return resolution;
  }

  async #resolve(text: string, resolving: ResolveContext, forced: boolean): Promise<Resolution | undefined> {
    const request = parseRequest(text);
    if (!request && forced) throw new RsError("usage", `${text} is not a module, a release, a URL or a path`);
    // In a recipe, a bare `lib` or `less` is a missing recipe and not Perl's pragma.
    if (!request || resolving.by && !forced && /^[a-z][^:/]*$/.test(text)) return;
    const { cpan } = this;
    if ("range" in request && !resolving.by) {
      request.range = intersect(request.range, parseRange(cpan.options.version ?? ""));
    }
    if (request.kind === "module") return await this.#module(request, resolving);
    if (request.kind === "distribution") return await this.#distribution(request, resolving);
    if (request.kind === "release") {
      const release = releaseAt(request.path);
      if (release.name === "perl") throw needsNewerPerl(cpan, { module: "perl", range: parseRange(release.version) });
      const known = resolving.store.ledger.packages().map(releaseOf).find((it) => it?.path === release.path);
      return await this.#resolution({ release: known ?? release }, resolving);
    }
    return { kind: "build", blueprint: await (await import("./recipe_for.ts")).recipeAt(cpan, request) };
  }

  async isMet(text: string, { oid }: ProvidedPackage, context: ProviderContext): Promise<boolean> {
    const { store } = getProviderCall(context);
    const pkg = store.ledger.lookUp(oid);
    const recorded = [pkg.direct, ...pkg.projects?.map((it) => it.request) ?? []].concat(
      store.ledger.installed().flatMap(({ needs }) =>
        needs.filter(({ name }) => name === pkg.name).map((it) => it.request)
      ),
    );
    const wasAsked = recorded.some((request) => request !== undefined && unprefixed(request) === text);
    return wasAsked ? await this.#stillMeets(text, pkg, store) : this.#findOwner(text, store)?.oid === oid;
  }

  latest({ oid, name }: ProvidedPackage, context: ProviderContext): string | undefined {
    const { bundle, path, module } = getProviderCall(context).store.ledger.lookUp(oid).build?.notes ?? {};
    if (bundle?.startsWith("Bundle::")) return bundle;
    // Without a range, a name that ends in a number would be read as a name and a version.
    if (path ?? module) return /-v?\d[\d._]*$/.test(name) ? `${name}~0` : name;
  }

  async search(text: string): Promise<Partial<CpanMatches>> {
    const { searchCpan } = await import("./catalog/search.ts");
    const { warnUnreachable } = await import("../../core/operations/search.ts");
    return await searchCpan(this.cpan, parsePattern(text)).catch((error) =>
      warnUnreachable(this.cpan.context, "CPAN", error) ?? {}
    );
  }

  async fetch(archives: FetchedArchive[], folder: string): Promise<string[]> {
    return (await import("./commands/fetch.ts")).layOutMirror(this.cpan, archives, folder);
  }

  #findOwner(text: string, store: Store): Package | undefined {
    const request = parseRequest(text);
    if (request?.kind === "module") {
      const bundle = store.ledger.named(request.module.replaceAll("::", "-")).find((pkg) => pkg.build?.notes.bundle);
      return bundle ?? this.cpan.library.inRoot(store, request.module)?.pkg;
    }
    const name = request?.kind === "release"
      ? releaseAt(request.path).name
      : request?.kind === "distribution" && request.name;
    return name ? store.ledger.named(name)[0] : undefined;
  }

  /** Whether a request that led to an earlier version of a package is still met. */
  async #stillMeets(text: string, pkg: Package, store: Store): Promise<boolean> {
    const request = parseRequest(text);
    if (request?.kind === "release") return releaseAt(request.path).version === pkg.version;
    if (request?.kind === "distribution") return accepts(request.range, pkg.version);
    if (request?.kind !== "module") return true;
    const { library, mirrors } = this.cpan;
    const copy = library.inRoot(store, request.module) ?? library.inCore(request.module);
    if (copy ? await meets(copy, request) : !library.wasIn(store, pkg.name, request.module)) return true;
    if (await copy?.version() !== undefined) return false;
    // It may have moved into another module's file, or have one that does not tell its version.
    const rows = await Array.fromAsync(mirrors.rows(request.module)).catch(() => []);
    return rows.some(({ path, version }) => path === pkg.build?.notes.path && accepts(request.range, version));
  }

  async #module(request: Prerequisite, resolving: ResolveContext): Promise<Resolution | undefined> {
    const { cpan } = this;
    const bundle = request.module.startsWith("Bundle::") &&
      await (await import("./bundle_module.ts")).bundleNamed(cpan, request, resolving);
    if (bundle) return bundle;
    const found = await findModule(cpan, request, resolving);
    if (found && "outside" in found && !resolving.by) {
      cpan.warn(`${request.module} is part of perl ${cpan.perl.version}, and the mirror has no later one`);
    }
    if (found) return await this.#resolution(found, resolving, request.module);
    if (resolving.mode === "settle") return;
    const named = request.module.includes("::") || resolving.by
      ? undefined
      : await this.#byName(request.module, request.range, resolving);
    if (named) return named;
    if (!resolving.store.ledger.packages().some(({ name }) => name === request.module)) {
      throw await unknownModule(cpan, request.module);
    }
  }

  async #distribution(
    { name, range }: CpanRequest & { kind: "distribution" },
    resolving: ResolveContext,
  ): Promise<Resolution | undefined> {
    const local = resolving.store.ledger.packages().filter((pkg) => pkg.name === name && accepts(range, pkg.version));
    const pkg = local.find(({ installed }) => installed) ?? (range.length > 0 ? local[0] : undefined);
    // An orphan of another provider's is taken from the pool as it is.
    if (local.some(({ build }) => build?.provider !== this.name)) return;
    const release = pkg && !pkg.installed && releaseOf(pkg);
    if (pkg && resolving.mode !== "latest") return await this.#resolution(release ? { release } : { pkg }, resolving);
    const found = await this.#byName(name, range, resolving);
    if (found || range.length === 0 || pkg || !resolving.store.ledger.packages().some((it) => it.name === name)) {
      return found;
    }
    throw new RsError("not-found", `${name} is wanted at ${formatRange(range)}, which the mirror does not list`);
  }

  /** The latest release of a distribution. Knowing one of its modules saves reading the whole index. */
  async #byName(
    name: string,
    range: Prerequisite["range"],
    resolving: ResolveContext,
  ): Promise<Resolution | undefined> {
    const among = (rows: { path: string; mirror: string; module: string }[]): (Release & { module: string })[] =>
      rows.filter(({ path }) => path.includes(name)).map((row) => ({ ...row, ...releaseAt(row.path) }))
        .filter((release) => release.name === name && accepts(range, release.version))
        .sort((a, b) => compareVersionTexts(b.version, a.version));
    const { mirrors } = this.cpan;
    const [pkg] = resolving.store.ledger.named(name);
    let found: Release & { module: string } | undefined;
    for (const module of [name.replaceAll("-", "::"), pkg?.build?.notes.module]) {
      if (module) found ??= among(await Array.fromAsync(mirrors.rows(module)))[0];
    }
    found ??= among(await mirrors.allRows())[0];
    if (!found || name === "perl") return;
    const current = pkg && accepts(range, pkg.version) && compareVersionTexts(found.version, pkg.version) <= 0;
    return await this.#resolution(current ? { pkg } : { release: found }, resolving, found.module);
  }

  /** The release to build an installed package from again, if its overlay has changed since. */
  async #changed(pkg: Package): Promise<Release | undefined> {
    const { oid, name, version, installed, build } = pkg;
    if (!installed || build?.provider !== this.name || build.notes.bundle) return;
    const overlay = await this.cpan.overlay(name);
    if (overlay?.stamp === build.notes.overlay) return;
    const release = releaseOf(pkg) ?? (overlay?.entry.source && { name, version });
    if (!release) this.cpan.warn(`The overlay of ${oid} has changed: to rebuild it, ask for its release or its folder`);
    return release;
  }

  async #resolution(found: Found, { by }: ResolveContext, module?: string): Promise<Resolution> {
    const { cpan } = this;
    if (!by && "pkg" in found) {
      const release = await this.#changed(found.pkg);
      if (release) [module, found] = [module ?? found.pkg.build?.notes.module, { release }];
    }
    if ("outside" in found) return { kind: "system", identity: found.outside };
    // A distribution may list its own modules among its prerequisites.
    if (by?.name === ("pkg" in found ? found.pkg : found.release).name) return { kind: "system", identity: "itself" };
    if ("release" in found) {
      const blueprint = await (await import("./recipe_for.ts")).recipeFor(cpan, found.release, undefined, module);
      // A preference may have sent the request on to the fork that is asking.
      if (by?.name === blueprint.name) return { kind: "system", identity: "itself" };
      return { kind: "build", blueprint, tentative: found.tentative };
    }
    const { perl, archname } = found.pkg.build?.notes ?? {};
    if (perl && (perl !== cpan.perl.version || archname !== cpan.perl.archname)) {
      cpan.warn(
        `${found.pkg.oid} was built for perl ${perl} (${archname}), and this is ${cpan.perl.version} (${cpan.perl.archname}): compiled modules may not load`,
        "perl",
      );
    }
    return { kind: "package", pkg: found.pkg };
  }
}
