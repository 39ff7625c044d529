import type { CallOptions } from "../../core/api/calls.ts";
import type { LoadedRecipe } from "../../core/dsl/loaded_recipe.ts";
import type { FetchedArchive, ProvidedPackage, Provider, ProviderContext } from "../../core/dsl/provider.ts";
import { getProviderCall } from "../../core/dsl/provider_call.ts";
import type { Resolver } from "../../core/dsl/resolver.ts";
import type { Blueprint, Displaced, Pin, Resolution } from "../../core/engine/blueprint.ts";
import { isRemote, type Source } from "../../core/fetch/source.ts";
import { findBuild, type Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { parsePattern } from "../../core/search_pattern.ts";
import type { CpanMatches } from "./catalog/search.ts";
import { Cpan } from "./cpan.ts";
import { isMet } from "./is_met.ts";
import type { Release } from "./release.ts";
import { isMeantForRecipe, resolveLocked, resolveRequest } from "./resolve_request.ts";

/** CPAN, as the resolver sees it. */
export class CpanProvider implements Provider<Resolution> {
  readonly name = "cpan";
  readonly cpan: Cpan;

  constructor(readonly resolver: Resolver, readonly options: CallOptions) {
    this.cpan = resolver.use(new Cpan(resolver.context, options, resolver));
  }

  async resolve(text: string, context: ProviderContext): Promise<Resolution | undefined> {
    const { prefix, ...resolving } = getProviderCall(context);
    const forced = prefix === this.name;
    if (prefix && !forced || !forced && await isMeantForRecipe(this.cpan, text, resolving)) return;
    if (resolving.scouting) return { kind: "system", identity: "" };
    await this.cpan.choice.update(resolving);
    const file = /^[^:]+\.pm$/.test(text) && (await import("./bundle_module.ts")).resolveBundleFile(this.cpan, text);
    const resolution = file || resolving.locked && await resolveLocked(this.cpan, text, resolving) ||
      await resolveRequest(this.cpan, text, resolving, forced);
    if (resolution?.kind !== "build") return resolution;
    const { blueprint, blueprint: { name, oid, notes } } = resolution;
    this.cpan.choice.refuseTakeover(blueprint, resolving);
    this.cpan.blueprints.set(oid, blueprint);
    blueprint.discoverDependencies = async (warn) =>
      (await import("./commands/fetch.ts")).discoverDependencies(this.resolver, this.options, blueprint, warn);
    // A build does not record the core modules that it used, so older copies of them in the root are part of its key.
    const older = await this.cpan.library.olderThanCore();
    if (blueprint.fingerprint !== undefined) blueprint.fingerprint += older.join();
    this.cpan.project?.adapt(blueprint, resolving.store);
    if (name.startsWith("Bundle-") && !notes.bundle) {
      await (await import("./bundle_module.ts")).addContents(this.cpan, blueprint);
      blueprint.toPortable = () => "it is a bundle";
    }
    return resolution;
  }

  async revive(release: unknown, overlay: LoadedRecipe, source: Source, store: Store): Promise<Blueprint> {
    await this.cpan.choice.update({ store, mode: "settle" });
    return await (await import("./recipe_for.ts")).recipeFor(this.cpan, release as Release, source, undefined, overlay);
  }

  isMet(text: string, { oid }: ProvidedPackage, context: ProviderContext): Promise<boolean> {
    return isMet(this.cpan, text, oid, getProviderCall(context).store);
  }

  latest({ oid, name }: ProvidedPackage, context: ProviderContext): string | undefined {
    const { bundle, path, module } = findBuild(getProviderCall(context).store.ledger.lookUp(oid))?.notes ?? {};
    if (bundle?.startsWith("Bundle::")) return bundle;
    // Without a range, a name that ends in a number would be read as a name and a version.
    if (path ?? module) return /-v?\d[\d._]*$/.test(name) ? `${name}~0` : name;
  }

  findDisplaced(store: Store, arriving: (Blueprint | Package)[]): Displaced[] {
    return this.cpan.choice.findDisplaced(store, arriving);
  }

  describePin({ path, url, git, ref, sha256 }: Record<string, string>): Partial<Pin> {
    const remote = [git ?? url].find((it) => it && isRemote(it));
    return path || url || git
      ? { source: sha256, release: path, url: remote, ref: git ? ref ?? "HEAD" : undefined }
      : {};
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
}
