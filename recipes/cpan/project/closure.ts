import { checkAborted, RsError } from "../../../core/error.ts";
import type { Package } from "../../../core/ledger/records.ts";
import type { Store } from "../../../core/ledger/store.ts";
import type { Cpan } from "../cpan.ts";
import { findModule } from "../find_module.ts";
import { meets } from "../library.ts";
import { parseRange } from "../range.ts";
import type { Release } from "../release.ts";
import { describe, type Prerequisite } from "../request.ts";
import { parseVersion } from "../version.ts";
import { findOrigin, formatPathname, isBuiltFrom } from "./pathname.ts";
import { findEntry, type SnapshotEntry, toRelease } from "./snapshot.ts";
import { formatRequirements, listRequestedModules, surveyRelease } from "./survey_release.ts";

/** A prerequisite that has yet to be looked at. `identity` tells which build met it. */
type Pending = Prerequisite & { by: string; optional?: boolean; identity?: string };

/**
 * Gathers all that it takes to build some packages in an empty root. That is more than the ledger knows: a static
 * install or a cached build never fetches what only its installer needs.
 */
export class Closure {
  readonly #locked = new Map<string, SnapshotEntry>();
  readonly #seen = new Set<string>();
  readonly #pending: Pending[] = [];

  /** `earlier` is the snapshot that is being replaced, which decides what the root cannot. */
  constructor(
    readonly cpan: Cpan,
    readonly store: Store,
    readonly earlier: SnapshotEntry[],
  ) {}

  /** Adds a package, with all that it needs at run time. */
  async addPackage(pkg: Package): Promise<void> {
    if (this.#seen.has(pkg.name)) return;
    this.#seen.add(pkg.name);
    const release = findOrigin(pkg);
    if (release && this.#canName(release)) await this.#addRelease(release, pkg);
    else {
      this.#pending.push(...listRequestedModules(pkg).map((wanted) => ({ ...wanted, by: pkg.oid })));
      if (pkg.build?.provider === "cpan" && !pkg.build.notes.bundle) {
        this.cpan.warn(`${pkg.oid} came from a folder or a local archive, so the snapshot cannot name it`);
      }
    }
    for (const needed of pkg.needs.flatMap(({ name }) => this.store.ledger.named(name))) await this.addPackage(needed);
  }

  /** Adds whatever meets a module, once all packages are in. */
  addModule(wanted: Pending): void {
    this.#pending.push(wanted);
  }

  /** Follows all prerequisites, and returns the entries. */
  async complete(): Promise<SnapshotEntry[]> {
    for (const wanted of this.#pending) {
      try {
        await this.#follow(wanted);
      } catch (error) {
        checkAborted(this.cpan.context.signal);
        if (!wanted.optional || !(error instanceof RsError) || error.code === "io") throw error;
        this.cpan.warn(`The snapshot lacks ${wanted.module}, which ${wanted.by} may need: ${error.message}`);
      }
    }
    return [...this.#locked.values()];
  }

  async #addRelease(release: Release, pkg?: Package, optional = false): Promise<void> {
    checkAborted(this.cpan.context.signal);
    const [title, pathname] = [[release.name, release.version].filter(Boolean).join("-"), formatPathname(release)!];
    const { provides, required, tested, installerOnly } = await surveyRelease(this.cpan, release, pkg);
    this.#locked.set(release.name, { title, pathname, provides, requirements: formatRequirements(required) });
    const asked = pkg ? listRequestedModules(pkg) : [];
    for (const wanted of [...required, ...this.cpan.context.test ? tested : []]) {
      const identity = asked.find(({ module }) => module === wanted.module)?.identity;
      const isOptional = optional || tested.includes(wanted) || installerOnly.includes(wanted);
      this.addModule({ ...wanted, by: title, optional: isOptional, identity });
    }
    const module = pkg?.build?.notes.module;
    if (pkg?.installed && module) this.addModule({ module, range: [], by: title, optional: true });
  }

  async #follow(wanted: Pending): Promise<void> {
    const { cpan, store } = this;
    if (wanted.module === "perl" || findEntry([...this.#locked.values()], wanted)) return;
    if (await meets(cpan.library.inCore(wanted.module), wanted) || wanted.identity === "itself") return;
    const found = await this.#choose(wanted);
    if (!found) return;
    const { name, version } = "pkg" in found ? found.pkg : found.release;
    if ("pkg" in found) await this.addPackage(found.pkg);
    else if (!this.#seen.has(name)) {
      await this.#addRelease(found.release, undefined, wanted.optional);
      this.#seen.add(name);
    }
    const locked = this.#locked.get(name);
    if (!locked || findEntry([locked], wanted)) return;
    if (toRelease(locked).version !== version) {
      throw new RsError("conflict", `${wanted.by} needs ${describe(wanted)}, which ${locked.title} does not have`);
    }
    // A module that the build generates shows in no source, nor does a version that is computed.
    const copy = [cpan.library.inRoot(store, wanted.module), ...cpan.library.inPool(store, wanted.module)]
      .find((copy) => copy?.pkg?.name === name && copy.pkg.version === version);
    const known = await copy?.version() ?? findEntry(this.earlier, wanted)?.provides.get(wanted.module) ??
      (await Array.fromAsync(cpan.mirrors.rows(wanted.module))).at(0)?.version;
    locked.provides.set(wanted.module, known && parseVersion(known) ? known : "undef");
  }

  /** What is in the root, else what the build used, else what was locked, else what an install would take. */
  async #choose(wanted: Pending): Promise<{ pkg: Package } | { release: Release } | undefined> {
    const { cpan, store } = this;
    const present = cpan.library.inRoot(store, wanted.module);
    if (present?.pkg && await meets(present, wanted)) return { pkg: present.pkg };
    const used = cpan.library.inPool(store, wanted.module).find(({ pkg }) => pkg.build?.recipe === wanted.identity);
    if (used && wanted.identity) return { pkg: used.pkg };
    const earlier = findEntry(this.earlier, wanted);
    const found = earlier ? { release: toRelease(earlier) } : await findModule(cpan, wanted, {
      store,
      by: { name: "", oid: wanted.by },
      mode: "normal",
    });
    if (!found) throw new RsError("not-found", `No mirror has ${wanted.module}, which ${wanted.by} needs`);
    if ("outside" in found) return;
    if ("pkg" in found) return found;
    const pkg = store.ledger.packages().find((it) => isBuiltFrom(it, found.release));
    if (pkg) return { pkg };
    // The earlier snapshot has the dynamic prerequisites, which the metadata lacks.
    for (const [module, range] of earlier?.requirements ?? []) {
      this.addModule({ module, range: parseRange(range), by: earlier?.title ?? "", optional: wanted.optional });
    }
    return this.#canName(found.release) ? found : undefined;
  }

  /** An archive on this machine belongs in a snapshot only if the project itself names it. */
  #canName({ path, url }: Release): boolean {
    return path !== undefined || url !== undefined && (!url.startsWith("/") || this.cpan.sourceUrls.has(url));
  }
}
