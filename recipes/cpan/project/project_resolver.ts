import type { Blueprint, ResolveContext } from "../../../core/engine/blueprint.ts";
import { RsError } from "../../../core/error.ts";
import type { Package } from "../../../core/ledger/records.ts";
import type { Store } from "../../../core/ledger/store.ts";
import type { Cpan } from "../cpan.ts";
import { findAnywhere, findRelease, type Found } from "../find_module.ts";
import { meets } from "../library.ts";
import { prerequisitesOf, readMeta } from "../meta.ts";
import { configuredPrereqs } from "../prerequisites.ts";
import { isOwnModule } from "../provides.ts";
import { accepts, formatRange, type Range } from "../range.ts";
import type { Release } from "../release.ts";
import { describe, parseRequest, type Prerequisite } from "../request.ts";
import { isBuiltFrom } from "./pathname.ts";
import type { Project, Requirement } from "./project.ts";
import { findBrokenPin, identifyChoice, listPins, requireInPinned } from "./project_pins.ts";
import { type NamedSource, ProjectSources } from "./project_sources.ts";
import { findEntry, locateSnapshot, type SnapshotEntry, toRelease } from "./snapshot.ts";

const OPPOSITE = { "<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==" } as const;

/** Applies a project's sources, snapshot, pins and `conflicts` to every module that its install needs. */
export class ProjectResolver {
  readonly conflicts: Requirement[];
  readonly locked: SnapshotEntry[];
  readonly sources: ProjectSources;
  readonly #frozen: boolean;
  readonly #pins: Requirement[];
  /** Set once a recipe has been adapted under `--frozen`. */
  #store?: Store;

  constructor(readonly cpan: Cpan, readonly project: Project, requirements: Requirement[], snapshot: SnapshotEntry[]) {
    this.#frozen = !!cpan.options.frozen;
    this.conflicts = requirements.filter(({ relation }) => relation === "conflicts");
    // A snapshot has already settled on one release of each distribution.
    this.#pins = this.#frozen ? [] : listPins(requirements);
    // A release is kept or dropped whole, or two of its modules would ask for two versions of it.
    const isAccepted = ({ provides }: SnapshotEntry): boolean =>
      requirements.every(({ module, range, relation }) =>
        !provides.has(module) || accepts(range, provides.get(module)) !== (relation === "conflicts")
      );
    const accepted = this.#frozen ? snapshot : snapshot.filter(isAccepted);
    this.sources = new ProjectSources(cpan, project, accepted);
    // Without --frozen, a repository or a local archive counts only while the cpanfile names it.
    this.locked = accepted.filter(({ pathname }) => this.#frozen || !/#commit=|^file:/.test(pathname));
  }

  /** Changes a recipe for the sake of the project. */
  adapt(blueprint: Blueprint, store: Store): void {
    // A build records no edge to a core module, so one from before a source replaced that module cannot be reused.
    const replaced = this.cpan.perl.coreModules.filter((module) => this.sources.has(module)).sort();
    if (blueprint.fingerprint !== undefined) blueprint.fingerprint += replaced.join();
    if (!this.#frozen) return;
    this.#store = store;
    blueprint.toPortable = () => "--frozen has to judge it by the snapshot";
    const { plan } = blueprint;
    blueprint.plan = async (buildEnv) => ({
      ...await plan(buildEnv),
      canTest: () => this.#canTest(buildEnv.dir, { store, by: blueprint, mode: "normal" }),
    });
  }

  /** Decides where a module comes from. Undefined if it is unknown. */
  async find(wanted: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
    const found = await this.#findOutsideConflicts(wanted, resolving);
    if (!found || "outside" in found || resolving.mode === "settle") return found;
    const { name } = identifyChoice(found);
    if (this.sources.findByName(name)) return found;
    const pin = await findBrokenPin(this.cpan, resolving.store, this.#pins, found);
    const pinned = pin && await this.#findOutsideConflicts(pin, { ...resolving, by: undefined });
    if (!pinned || "outside" in pinned || identifyChoice(pinned).name !== name) return found;
    await requireInPinned(this.cpan, wanted, resolving, pin, pinned);
    return pinned;
  }

  async #findOutsideConflicts({ module, range }: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
    const conflicts = this.conflicts.filter((it) => it.module === module);
    // To be outside a range is to fail any one of its conditions.
    const choices = conflicts.reduce<Range[]>(
      (ranges, conflict) =>
        ranges.flatMap((it) =>
          conflict.range.map(({ operator, version }) => [...it, { operator: OPPOSITE[operator], version }])
        ),
      [range],
    );
    let cause: RsError | undefined;
    for (const wanted of choices.map((range) => ({ module, range }))) {
      try {
        return await this.#findInRange(wanted, resolving);
      } catch (error) {
        if (conflicts.length === 0 || !(error instanceof RsError)) throw error;
        if (!["not-found", "conflict"].includes(error.code)) throw error;
        cause ??= error;
      }
    }
    const [conflict] = conflicts;
    throw new RsError(
      "conflict",
      `${conflict.where} conflicts with ${describe(conflict)}, and ${this.#nameDependent(resolving)} needs ${
        describe({ module, range })
      }`,
      { hint: cause?.message },
    );
  }

  /** The conflict that the copy which perl would load runs into, if any. */
  async findConflict(module: string, version: () => Promise<string | undefined>): Promise<Requirement | undefined> {
    for (const it of this.conflicts) if (it.module === module && await meets({ version }, it)) return it;
  }

  /** Checks the finished root, since a module may have come with another one or been there before. */
  async refuseConflicts(store: Store): Promise<void> {
    const { library } = this.cpan;
    for (const conflict of this.conflicts) {
      const copy = library.inRoot(store, conflict.module) ?? library.inCore(conflict.module);
      if (!copy || !await meets(copy, conflict)) continue;
      const [holder, version] = [copy.pkg?.oid ?? "perl's library", await copy.version() ?? "it"];
      throw new RsError(
        "conflict",
        `${conflict.where} conflicts with ${describe(conflict)}; ${holder} has ${version}`,
        {
          hint: "Uninstall it, or require a version that suits.",
        },
      );
    }
  }

  async #findInRange(wanted: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
    const { cpan, sources } = this;
    if (resolving.mode === "settle") return await findAnywhere(cpan, wanted, resolving);
    const named = await sources.find(wanted.module);
    if (named && (hasInRange(named, wanted) || !await meets(cpan.library.inCore(wanted.module), wanted))) {
      return this.#fromSource(named, wanted, resolving);
    }
    const found = await this.#fromSnapshot(wanted, resolving) ?? await findAnywhere(cpan, wanted, resolving);
    // A source also stands in for the other releases of its distribution.
    const source = found
      ? "release" in found && sources.findByName(found.release.name)
      : await sources.findLastResort(wanted.module);
    return source ? this.#fromSource(source, wanted, resolving) : found;
  }

  #fromSource(source: NamedSource, wanted: Prerequisite, resolving: ResolveContext): Found {
    if (hasInRange(source, wanted)) return source.resolve(resolving.store);
    const has = `${source.where} names a source with ${wanted.module} ${source.provides.get(wanted.module)}`;
    throw new RsError("conflict", `${has}, but ${this.#nameDependent(resolving)} needs ${formatRange(wanted.range)}`);
  }

  /** Whether `--frozen` would refuse any of a build's prerequisites. */
  async lacksAny(prerequisites: Prerequisite[], by: Blueprint): Promise<boolean> {
    const store = this.#store;
    return !!store && (await this.#findMissing(prerequisites, { store, by, mode: "normal" })).length > 0;
  }

  async #findMissing(prerequisites: Prerequisite[], resolving: ResolveContext): Promise<string[]> {
    const missing: string[] = [];
    for (const wanted of prerequisites) {
      await this.find(wanted, resolving).catch((error) => {
        if (!(error instanceof RsError) || !["not-found", "conflict"].includes(error.code)) throw error;
        missing.push(describe(wanted));
      });
    }
    return missing;
  }

  /** Carton runs no tests, so its snapshots lack what only tests need. */
  async #canTest(folder: string, resolving: ResolveContext): Promise<boolean> {
    const prereqs = await configuredPrereqs(folder, await readMeta(folder, "META"));
    const missing = await this.#findMissing(prerequisitesOf(prereqs, ["test"]), resolving);
    if (missing.length === 0) return true;
    this.cpan.warn(`${resolving.by?.oid} is not tested, since the snapshot lacks ${missing.join(", ")}`);
    this.cpan.warn("To lock what tests need, run rs install --deps and then rs cpan snapshot");
    return false;
  }

  async #fromSnapshot(wanted: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
    const { cpan } = this;
    const { store, by } = resolving;
    const own = cpan.library.inRoot(store, wanted.module);
    const inCore = await meets(cpan.library.inCore(wanted.module), wanted) && (!own || await meets(own, wanted));
    if (by && inCore) return;
    // Carton writes `undef` for a version that it could not read. The real one is checked after the install.
    const locked = findEntry(this.locked, wanted) ??
      this.locked.find(({ provides }) => this.#frozen && !inCore && provides.get(wanted.module) === "undef");
    if (!locked) return this.#frozen ? await this.#unlocked(wanted, resolving) : undefined;
    const release = toRelease(locked);
    const known = store.ledger.packages().find((pkg) => isBuiltFrom(pkg, release));
    if (known?.installed) return { pkg: known };
    if (!this.#frozen && this.#isRefused(locked, store)) return;
    const pooled = known && findRelease(known);
    if (!this.#frozen && !pooled && release.path && !await this.#canFetch(release, release.path)) return;
    return { release: pooled ?? release, tentative: !this.#frozen };
  }

  async #unlocked(wanted: Prerequisite, resolving: ResolveContext): Promise<Found> {
    const { cpan } = this;
    const system = cpan.options.useSystem ? cpan.library.onSystem(wanted.module) : undefined;
    if (await meets(system, wanted)) return { outside: `outside ${await system?.version()}` };
    // A snapshot does not list the modules that a release hides from indexers.
    const copy = cpan.library.inRoot(resolving.store, wanted.module);
    const { pkg } = copy ?? {};
    if (pkg && this.locked.some((entry) => isBuiltFrom(pkg, toRelease(entry))) && await meets(copy, wanted)) {
      return { pkg };
    }
    if (await isOwnModule(cpan, wanted.module, resolving)) return { outside: "itself" };
    const [file, dependent] = [locateSnapshot(this.project.folder), this.#nameDependent(resolving)];
    const version = findEntry(this.locked, { ...wanted, range: [] })?.provides.get(wanted.module);
    const message = version === undefined
      ? `${file} has no ${wanted.module}, which ${dependent} needs`
      : `${file} has ${wanted.module} ${version}, but ${dependent} needs ${formatRange(wanted.range)}`;
    throw new RsError(version === undefined ? "not-found" : "conflict", message, {
      hint: "Install without --frozen, then run rs cpan snapshot.",
    });
  }

  /** Whether the user, another project or an installed package needs a version other than the locked one. */
  #isRefused(locked: SnapshotEntry, { ledger }: Store): boolean {
    const { name } = toRelease(locked);
    const [present] = ledger.named(name);
    const isLeaving = (pkg: Package): boolean =>
      this.locked.some((other) => toRelease(other).name === pkg.name && !isBuiltFrom(pkg, toRelease(other)));
    const requests = [
      ...present?.direct ? [present.direct] : [],
      ...(present?.projects ?? []).filter(({ folder }) => folder !== this.project.folder).map((it) => it.request),
      ...ledger.installed().filter((pkg) => pkg.needs.some((need) => need.name === name) && !isLeaving(pkg))
        .flatMap(({ needs }) => needs.filter((need) => need.name === name)).map((need) => need.request),
    ];
    return requests.map((text) => parseRequest(text.replace(/^cpan:/, ""))).some((request) =>
      request?.kind === "module"
        ? !findEntry([locked], request)
        : request?.kind !== "distribution" || !accepts(request.range, toRelease(locked).version)
    );
  }

  /** Whether a mirror or the archive still has a release. */
  async #canFetch(release: Release, path: string): Promise<boolean> {
    try {
      await this.cpan.mirrors.fetch({ ...release, path });
      return true;
    } catch (error) {
      if (!(error instanceof RsError) || !["not-found", "download"].includes(error.code)) throw error;
      this.cpan.warn(`The snapshot's ${path} cannot be had, so the index decides: ${error.message}`);
      return false;
    }
  }

  #nameDependent({ by }: ResolveContext): string {
    return by?.oid ?? this.project.file;
  }
}

/** A version that cannot be read from the source is checked after the install. */
function hasInRange({ provides }: NamedSource, { module, range }: Prerequisite): boolean {
  const version = provides.get(module) ?? "undef";
  return version === "undef" || accepts(range, version);
}
