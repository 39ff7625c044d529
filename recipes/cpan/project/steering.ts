import type { ResolveContext } from "../../../core/engine/blueprint.ts";
import { RsError } from "../../../core/error.ts";
import type { Package } from "../../../core/ledger/records.ts";
import type { Store } from "../../../core/ledger/store.ts";
import type { Cpan } from "../cpan.ts";
import { findAnywhere, type Found, releaseOf } from "../find_module.ts";
import { meets } from "../library.ts";
import { isOwnModule } from "../provides.ts";
import { accepts, formatRange, type Range } from "../range.ts";
import type { Release } from "../release.ts";
import { describe, parseRequest, type Prerequisite } from "../request.ts";
import type { Demand, Project } from "./project.ts";
import { type Locked, lockedFor, lockedRelease, pathnameOf, snapshotIn } from "./snapshot.ts";

const OPPOSITE = { "<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==" } as const;

/** How a project bears on every module of its install: by its snapshot, and by what it conflicts with. */
export class Steering {
  readonly conflicts: Demand[];
  readonly locked: Locked[];
  readonly #frozen: boolean;

  constructor(readonly cpan: Cpan, readonly project: Project, demands: Demand[], snapshot: Locked[]) {
    this.#frozen = !!cpan.options.frozen;
    this.conflicts = demands.filter(({ relation }) => relation === "conflicts");
    // A release is kept or dropped whole, or two of its modules would ask for two versions of it.
    const suits = ({ provides }: Locked): boolean =>
      demands.every(({ module, range, relation }) =>
        !provides.has(module) || accepts(range, provides.get(module)) !== (relation === "conflicts")
      );
    this.locked = this.#frozen ? snapshot : snapshot.filter(suits);
  }

  /** Decides where a module comes from. Undefined if nobody has heard of it. */
  async find({ module, range }: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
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
        return await this.#fromSnapshot(wanted, resolving) ?? await findAnywhere(this.cpan, wanted, resolving);
      } catch (error) {
        if (conflicts.length === 0 || !(error instanceof RsError)) throw error;
        if (!["not-found", "conflict"].includes(error.code)) throw error;
        cause ??= error;
      }
    }
    const [conflict] = conflicts;
    throw new RsError(
      "conflict",
      `${conflict.where} conflicts with ${describe(conflict)}, and ${this.#asker(resolving)} needs ${
        describe({ module, range })
      }`,
      { hint: cause?.message },
    );
  }

  /** The conflict that the copy which perl would load runs into, if any. */
  async conflictOver(module: string, version: () => Promise<string | undefined>): Promise<Demand | undefined> {
    for (const it of this.conflicts) if (it.module === module && await meets({ version }, it)) return it;
  }

  /** A module may also have come with another, or been there before. */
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

  async #fromSnapshot(wanted: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
    const { cpan } = this;
    const { store, by, mode } = resolving;
    const own = cpan.library.inRoot(store, wanted.module);
    const inCore = await meets(cpan.library.inCore(wanted.module), wanted) && (!own || await meets(own, wanted));
    if (mode === "settle" || by && inCore) return;
    const locked = lockedFor(this.locked, wanted);
    if (!locked) return this.#frozen ? await this.#unlocked(wanted, resolving) : undefined;
    const release = lockedRelease(locked);
    const known = store.ledger.packages().find((pkg) => isLockedAs(pkg, locked));
    if (known?.installed) return { pkg: known };
    if (!this.#frozen && this.#isRefused(locked, store)) return;
    const atHand = known && releaseOf(known);
    if (!this.#frozen && !atHand && release.path && !await this.#isOnMirror(release, release.path)) return;
    return { release: atHand ?? release, tentative: !this.#frozen };
  }

  async #unlocked(wanted: Prerequisite, resolving: ResolveContext): Promise<Found> {
    const { cpan } = this;
    const system = cpan.options.useSystem ? cpan.library.onSystem(wanted.module) : undefined;
    if (await meets(system, wanted)) return { outside: `outside ${await system?.version()}` };
    if (await isOwnModule(cpan, wanted.module, resolving)) return { outside: "itself" };
    const [file, asker] = [snapshotIn(this.project.folder), this.#asker(resolving)];
    const version = lockedFor(this.locked, { ...wanted, range: [] })?.provides.get(wanted.module);
    const message = version === undefined
      ? `${file} has no ${wanted.module}, which ${asker} needs`
      : `${file} has ${wanted.module} ${version}, but ${asker} needs ${formatRange(wanted.range)}`;
    const tests = resolving.by && cpan.context.test
      ? " If only tests need it, give --no-test: Carton lists no such."
      : "";
    throw new RsError(version === undefined ? "not-found" : "conflict", message, {
      hint: `Install without --frozen, then run rs cpan snapshot.${tests}`,
    });
  }

  /** Whether the root has moved on from a locked release for the sake of something that stays. */
  #isRefused(locked: Locked, { ledger }: Store): boolean {
    const { name } = lockedRelease(locked);
    const [present] = ledger.named(name);
    const isLeaving = (pkg: Package): boolean =>
      this.locked.some((other) => lockedRelease(other).name === pkg.name && !isLockedAs(pkg, other));
    const requests = [
      ...present?.direct ? [present.direct] : [],
      ...(present?.projects ?? []).filter(({ folder }) => folder !== this.project.folder).map((it) => it.request),
      ...ledger.installed().filter((pkg) => pkg.needs.some((need) => need.name === name) && !isLeaving(pkg))
        .flatMap(({ needs }) => needs.filter((need) => need.name === name)).map((need) => need.request),
    ];
    return requests.map((text) => parseRequest(text.replace(/^cpan:/, ""))).some((request) =>
      request?.kind === "module"
        ? !lockedFor([locked], request)
        : request?.kind !== "distribution" || !accepts(request.range, lockedRelease(locked).version)
    );
  }

  /** CPAN drops old releases. */
  async #isOnMirror(release: Release, path: string): Promise<boolean> {
    try {
      await this.cpan.mirrors.fetch({ ...release, path });
      return true;
    } catch (error) {
      if (!(error instanceof RsError) || !["not-found", "download"].includes(error.code)) throw error;
      this.cpan.warn(`The snapshot's ${path} cannot be had, so the index decides: ${error.message}`);
      return false;
    }
  }

  #asker({ by }: ResolveContext): string {
    return by?.oid ?? this.project.file;
  }
}

function isLockedAs({ build }: Package, locked: Locked): boolean {
  return pathnameOf(build?.notes ?? {}) === pathnameOf(lockedRelease(locked));
}
