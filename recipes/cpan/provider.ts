import type { Asking, Resolution } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Entry } from "../../core/pool/entry.ts";
import type { Store } from "../../core/store.ts";
import type { BuiltIn, Resolver } from "../resolver.ts";
import { Cpan } from "./cpan.ts";
import { findModule, type Found, needsNewerPerl, releaseOf, unknownModule } from "./find_module.ts";
import { meets } from "./library.ts";
import type { CpanOptions } from "./options.ts";
import { accepts, formatRange, intersect, parseRange } from "./range.ts";
import { type Release, releaseAt } from "./release.ts";
import { type CpanRequest, parseRequest, type Prerequisite, unprefixed } from "./request.ts";
import { compareVersionTexts } from "./version.ts";

/** Turns modules and distributions into recipes. */
export class CpanProvider implements BuiltIn {
  readonly name = "cpan";
  readonly cpan: Cpan;
  #olderThanCore?: Promise<string[]>;

  constructor(resolver: Resolver, options: CpanOptions) {
    this.cpan = new Cpan(resolver.context, options, () => resolver.cookbooks());
  }

  async resolve(text: string, asking: Asking, forced: boolean): Promise<Resolution | undefined> {
    const file = /^[^:]+\.pm$/.test(text) && (await import("./bundle.ts")).bundleAt(this.cpan, text);
    const resolution = file || await this.#resolve(text, asking, forced);
    if (resolution?.kind !== "build") return resolution;
    const { blueprint, blueprint: { name, oid, source, notes } } = resolution;
    this.cpan.sources.set(oid, source);
    // A build keeps no record of what core met, so it cannot stand in where the root hides a part of core.
    const older = await (this.#olderThanCore ??= this.cpan.library.olderThanCore());
    if (blueprint.fingerprint !== undefined) blueprint.fingerprint += older.join();
    if (name.startsWith("Bundle-") && !notes.bundle) {
      await (await import("./bundle.ts")).addContents(this.cpan, blueprint);
    }
    return resolution;
  }

  async #resolve(text: string, asking: Asking, forced: boolean): Promise<Resolution | undefined> {
    const request = parseRequest(text);
    if (!request && forced) throw new RsError("usage", `${text} is not a module, a release, a URL or a path`);
    // In a recipe, a bare `lib` or `less` is a missing recipe and not Perl's pragma.
    if (!request || asking.by && !forced && /^[a-z][^:/]*$/.test(text)) return;
    const { cpan } = this;
    if ("range" in request && !asking.by) {
      request.range = intersect(request.range, parseRange(cpan.options.version ?? ""));
    }
    if (request.kind === "module") return await this.#module(request, asking);
    if (request.kind === "distribution") return await this.#distribution(request, asking);
    if (request.kind === "release") {
      const release = releaseAt(request.path);
      if (release.name === "perl") throw needsNewerPerl(cpan, { module: "perl", range: parseRange(release.version) });
      const known = asking.store.ledger.packages().map(releaseOf).find((it) => it?.path === release.path);
      return await this.#resolution({ release: known ?? release }, asking);
    }
    return { kind: "build", blueprint: await (await import("./recipe_for.ts")).recipeAt(cpan, request) };
  }

  owner(text: string, store: Store): Package | undefined {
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

  async isMet(text: string, pkg: Package, store: Store): Promise<boolean> {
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

  unfit({ build }: Package, entries: Entry[]): string | undefined {
    const { perl } = this.cpan;
    const { perl: version, archname, startperl } = build?.notes ?? {};
    const native = entries.find(({ kind, path }) => kind === "file" && path.includes(`/perl5/${archname}/`));
    const script = entries.find(({ kind, path }) => kind === "file" && /(^|\/)bin\/[^/]+$/.test(path));
    const series = (text?: string): string | undefined => text?.replace(/\.\d+$/, "");
    if (native && (archname !== perl.archname || series(version) !== series(perl.version))) {
      return `was built for perl ${version} (${archname}), which ${native.path} needs, and this is ${perl.version} (${perl.archname})`;
    }
    if (script && startperl && startperl !== perl.startperl) {
      return `has ${startperl} in ${script.path}, and this perl is ${perl.path}`;
    }
  }

  latestOf({ name, build }: Package): string | undefined {
    if (build?.notes.bundle?.startsWith("Bundle::")) return `cpan:${build.notes.bundle}`;
    // Without a range, a name that ends in a number would be read as a name and a version.
    if (build?.notes.path ?? build?.notes.module) return /-v?\d[\d._]*$/.test(name) ? `cpan:${name}~0` : `cpan:${name}`;
  }

  async extrasOf({ build }: Package): Promise<string[]> {
    const { options } = this.cpan;
    const lists = [options.withRecommends && build?.notes.recommends, options.withSuggests && build?.notes.suggests];
    const extras: string[] = [];
    for (const text of lists.flatMap((list): string[] => list ? JSON.parse(list) : [])) {
      const { library, mirrors } = this.cpan;
      const wanted = parseRequest(unprefixed(text));
      if (wanted?.kind !== "module" || wanted.module === "perl" || await meets(library.inCore(wanted.module), wanted)) {
        continue;
      }
      const rows = await Array.fromAsync(mirrors.rows(wanted.module));
      const row = rows.find((row) => accepts(wanted.range, row.version) && releaseAt(row.path).name !== "perl");
      const lack = row ? await this.#disabled(releaseAt(row.path)) : "not on the mirror";
      if (lack) this.cpan.warn(`${wanted.module} is optional and ${lack}, so it is left out`);
      else extras.push(text);
    }
    return extras;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.cpan[Symbol.asyncDispose]();
  }

  async #disabled(release: Release): Promise<string | undefined> {
    if (!await this.cpan.preferences()) return;
    const { preference } = await (await import("./distroprefs/choose.ts")).choose(this.cpan, release);
    return preference?.disabled ? `disabled by ${preference.label}` : undefined;
  }

  async #module(request: Prerequisite, asking: Asking): Promise<Resolution | undefined> {
    const { cpan } = this;
    const bundle = request.module.startsWith("Bundle::") &&
      await (await import("./bundle.ts")).bundleNamed(cpan, request, asking);
    if (bundle) return bundle;
    const found = await findModule(cpan, request, asking);
    if (found && "outside" in found && !asking.by) {
      cpan.warn(`${request.module} is part of perl ${cpan.perl.version}, and the mirror has no later one`);
    }
    if (found) return await this.#resolution(found, asking, request.module);
    if (asking.mode === "settle") return;
    const named = request.module.includes("::") || asking.by
      ? undefined
      : await this.#byName(request.module, request.range, asking);
    if (named) return named;
    if (!asking.store.ledger.packages().some(({ name }) => name === request.module)) {
      throw await unknownModule(cpan, request.module);
    }
  }

  async #distribution(
    { name, range }: CpanRequest & { kind: "distribution" },
    asking: Asking,
  ): Promise<Resolution | undefined> {
    const local = asking.store.ledger.packages().filter((pkg) => pkg.name === name && accepts(range, pkg.version));
    const pkg = local.find(({ installed }) => installed) ?? (range.length > 0 ? local[0] : undefined);
    // An orphan of another provider's is taken from the pool as it is.
    if (local.some(({ build }) => build?.provider !== this.name)) return;
    const release = pkg && !pkg.installed && releaseOf(pkg);
    if (pkg && asking.mode !== "latest") return await this.#resolution(release ? { release } : { pkg }, asking);
    const found = await this.#byName(name, range, asking);
    if (found || range.length === 0 || pkg || !asking.store.ledger.packages().some((it) => it.name === name)) {
      return found;
    }
    throw new RsError("not-found", `${name} is wanted at ${formatRange(range)}, which the mirror does not list`);
  }

  /** The latest release of a distribution. Knowing one of its modules saves reading the whole index. */
  async #byName(name: string, range: Prerequisite["range"], asking: Asking): Promise<Resolution | undefined> {
    const among = (rows: { path: string; mirror: string; module: string }[]): (Release & { module: string })[] =>
      rows.filter(({ path }) => path.includes(name)).map((row) => ({ ...row, ...releaseAt(row.path) }))
        .filter((release) => release.name === name && accepts(range, release.version))
        .sort((a, b) => compareVersionTexts(b.version, a.version));
    const { mirrors } = this.cpan;
    const [pkg] = asking.store.ledger.named(name);
    let found: Release & { module: string } | undefined;
    for (const module of [name.replaceAll("-", "::"), pkg?.build?.notes.module]) {
      if (module) found ??= among(await Array.fromAsync(mirrors.rows(module)))[0];
    }
    found ??= among(await mirrors.allRows())[0];
    if (!found || name === "perl") return;
    const current = pkg && accepts(range, pkg.version) && compareVersionTexts(found.version, pkg.version) <= 0;
    return await this.#resolution(current ? { pkg } : { release: found }, asking, found.module);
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

  async #resolution(found: Found, { by }: Asking, module?: string): Promise<Resolution> {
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
