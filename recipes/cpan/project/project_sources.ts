import { checkAborted, RsError } from "../../../core/error.ts";
import { localPath, urlFileName } from "../../../core/fetch/downloads.ts";
import type { Source } from "../../../core/fetch/source.ts";
import type { Store } from "../../../core/ledger/store.ts";
import { nameOf } from "../../../core/paths.ts";
import { redactUrl } from "../../../core/secrets.ts";
import type { Cpan } from "../cpan.ts";
import { findRelease, type Found } from "../find_module.ts";
import { peek } from "../inspect.ts";
import { openSource, type SourceRequest } from "../open_source.ts";
import { findPackages, readProvides } from "../provides.ts";
import { type Release, releaseAt } from "../release.ts";
import { createSource } from "../release_source.ts";
import { type CpanRequest, isModuleName, parseRequest, toModuleFile } from "../request.ts";
import { isBuiltFrom } from "./pathname.ts";
import type { Project, Requirement } from "./project.ts";
import { findEntry, locateSnapshot, type SnapshotEntry, toRelease } from "./snapshot.ts";

/** A cpanfile's `git`, `url` or `dist`, with the lines that name it. */
interface Declaration {
  request: SourceRequest | CpanRequest & { kind: "release" };
  requirements: Requirement[];
}

/** A source that has been looked into, or that the snapshot describes. */
export interface NamedSource {
  release: Release;
  /** The first line of the cpanfile that names it. */
  where: string;
  /** The lines of the cpanfile that it has to meet. */
  requirements: Requirement[];
  /** The versions of all its packages. */
  provides: Map<string, string>;
  /** The modules that must come from it. A package inside another's file may be only a patch to someone else's. */
  modules: Set<string>;
  resolve(store: Store): Found;
}

/**
 * The sources that a cpanfile names. Those of the selected phases and features are fetched before anything is resolved,
 * so that the result does not depend on who asks first. The others may be out of reach, and are fetched only on demand.
 */
export class ProjectSources {
  /** By request, without credentials. */
  readonly #declared = new Map<string, Declaration>();
  readonly #selected = new Map<string, NamedSource>();
  readonly #loading = new Map<Declaration, Promise<NamedSource>>();

  /** `snapshot` has the entries that may pin a source. */
  constructor(readonly cpan: Cpan, readonly project: Project, readonly snapshot: SnapshotEntry[]) {
    for (const requirement of project.requirements) {
      const { from, relation } = requirement;
      const request = from && relation !== "conflicts" ? parseRequest(from) : undefined;
      if (!from || !request || request.kind === "module" || request.kind === "distribution") continue;
      this.#declared.getOrInsert(redactUrl(from), { request, requirements: [] }).requirements.push(requirement);
    }
  }

  /** Fetches the sources of some requirements. */
  async select(requirements: Requirement[]): Promise<void> {
    const chosen = [...this.#declared].filter(([, it]) => it.requirements.some((line) => requirements.includes(line)));
    // All have to end before a failure is reported, since each works in a temporary folder.
    await Promise.allSettled(chosen.map(([, declaration]) => this.#load(declaration)));
    for (const [text, declaration] of chosen) {
      const named = declaration.requirements.filter((line) => requirements.includes(line));
      // Another line may narrow the range of the same module.
      const others = requirements.filter(({ module, from, relation }) =>
        !from && relation === "requires" && named.some((line) => line.module === module)
      );
      const lines = [...named, ...others].filter(({ module }) => isModuleName(module));
      this.#selected.set(text, { ...await this.#load(declaration), where: named[0].where, requirements: lines });
    }
  }

  /** The selected source that a request names. */
  findByRequest(text: string): NamedSource | undefined {
    return this.#selected.get(text);
  }

  /** The selected source that is a release of a distribution. */
  findByName(name: string): NamedSource | undefined {
    return this.#selected.values().find(({ release }) => release.name === name);
  }

  /** Whether a selected source has a module. */
  has(module: string): boolean {
    return this.#selected.values().some(({ modules }) => modules.has(module));
  }

  /** The source that a module must come from: the one named for it, else one that has it. */
  async find(module: string): Promise<NamedSource | undefined> {
    const selected = [...this.#selected.values()];
    const isNamed = (it: { requirements: Requirement[] }): boolean =>
      it.requirements.some((line) => line.module === module);
    const found = selected.findLast(isNamed) ?? selected.find(({ modules }) => modules.has(module));
    if (found) return found;
    for (const declaration of this.#declared.values()) {
      if (!declaration.requirements.some((line) => `${module}::`.startsWith(`${line.module}::`))) continue;
      const source = await this.#load(declaration);
      if (source.modules.has(module)) return source;
    }
  }

  /** For a module that is nowhere else: any source that declares such a package. */
  async findLastResort(module: string): Promise<NamedSource | undefined> {
    for (const declaration of this.#declared.values()) {
      const source = await this.#load(declaration).catch((error) => {
        checkAborted(this.cpan.context.signal);
        if (!(error instanceof RsError)) throw error;
        this.cpan.warn(error.message);
      });
      if (source && (source.provides.has(module) || source.modules.has(module))) return source;
    }
  }

  #load(declaration: Declaration): Promise<NamedSource> {
    return this.#loading.getOrInsertComputed(declaration, () =>
      this.#open(declaration).catch((error) => {
        if (!(error instanceof RsError) || error.code === "aborted") throw error;
        throw new RsError(error.code, `${declaration.requirements[0].where}: ${error.message}`, error.details, error);
      }));
  }

  async #open(declaration: Declaration): Promise<NamedSource> {
    const { cpan } = this;
    const { request, requirements } = declaration;
    const [{ where }] = requirements;
    const named = requirements.map(({ module }) => module).filter(isModuleName);
    const entry = this.snapshot.find((entry) => this.#isPinnedBy(entry, declaration));
    if (entry) {
      const locked = toRelease(entry);
      const release = "url" in request ? { ...locked, path: undefined, url: request.url } : locked;
      const source = release.path ? undefined : createSource(cpan, release);
      const own = entry.provides.keys().filter((module) => findEntry(this.snapshot, { module, range: [] }) === entry);
      const resolve = (store: Store): Found => {
        const pkg = store.ledger.installed().find((pkg) => isBuiltFrom(pkg, release));
        return pkg ? { pkg } : reuseHash(store, release, source);
      };
      return { release, where, requirements, provides: entry.provides, modules: new Set([...named, ...own]), resolve };
    }
    if (cpan.options.frozen) this.#refuseUnlocked(declaration);
    const { release, source }: { release: Release; source?: Source } = request.kind === "release"
      ? { release: releaseAt(request.path) }
      : await openSource(cpan, request);
    return await peek(cpan, source ?? createSource(cpan, release), async (top) => {
      const filed = [...findPackages(top)].filter(([module, file]) => isOwnFile(module, file.slice(top.length)));
      const modules = new Set([...named, ...filed.map(([module]) => module)]);
      const resolve = (store: Store): Found => reuseHash(store, release, source);
      return { release, where, requirements, provides: await readProvides(cpan, top), modules, resolve };
    });
  }

  /** Whether an entry was written for a source as the cpanfile names it now. */
  #isPinnedBy(entry: SnapshotEntry, { request, requirements }: Declaration): boolean {
    const { path, url, commit, ref } = toRelease(entry);
    if (request.kind === "folder") return false;
    if (request.kind === "release") return path === request.path;
    const hasModule = requirements.some(({ module }) => entry.provides.has(module));
    // Carton records a URL of a mirror's layout by its path alone.
    if (url === undefined) {
      return request.kind === "archive" && hasModule && urlFileName(request.url) === nameOf(path ?? "");
    }
    // A path on this machine changes with the project's folder.
    const isLocal = !!localPath(url) && !!localPath(request.url);
    if (redactUrl(url) !== redactUrl(request.url) && !(isLocal && hasModule)) return false;
    if (request.kind === "archive") return !commit && (!isLocal || !!this.cpan.options.frozen);
    return !!commit &&
      (ref === request.ref || /^[\da-f]{7,}$/.test(request.ref ?? "") && commit.startsWith(request.ref!));
  }

  #refuseUnlocked({ request, requirements: [{ module, from = "", where }] }: Declaration): void {
    const problem = `${locateSnapshot(this.project.folder)} does not lock ${module} at ${redactUrl(from)}`;
    const isListed = !!findEntry(this.snapshot, { module, range: [] });
    // Carton installs any other URL, and leaves it out of its snapshot.
    if (request.kind === "archive" && !isListed) return this.cpan.warn(`${where}: ${problem}, so it is taken as it is`);
    throw new RsError(isListed ? "conflict" : "not-found", problem, {
      hint: request.kind === "folder"
        ? "A folder cannot be locked. Name an archive or a git repository."
        : "Install without --frozen, then run rs cpan snapshot.",
    });
  }
}

/** An old distribution keeps Foo::Bar in Bar.pm, at its top. */
function isOwnFile(module: string, path: string): boolean {
  const file = toModuleFile(module);
  return path.endsWith(`/lib/${file}`) || path === `/${file}` || path === `/${nameOf(file)}`;
}

/** The hash that the ledger has for a mirror's release spares its download. */
function reuseHash({ ledger }: Store, release: Release, source?: Source): Found {
  const known = release.path && ledger.packages().map(findRelease).find((it) => it?.path === release.path);
  return { release: known || release, source };
}
