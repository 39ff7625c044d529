// A root may have a perl of its own: the package `perl`. Unless `--perl` names another, modules are built for it, and
// each is tied to it by a runtime edge and by that package's identity, which is in its key and its notes.

import type { BuildContext } from "../../core/context.ts";
import type { Blueprint, Displaced, ResolveContext } from "../../core/engine/blueprint.ts";
import { packageIdentity } from "../../core/engine/keys.ts";
import { RsError } from "../../core/error.ts";
import { isFile } from "../../core/fs/files.ts";
import { type Layout, realPath } from "../../core/layout.ts";
import { Ledger } from "../../core/ledger/ledger.ts";
import { findBuild, isMoved, type Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { childOf } from "../../core/paths.ts";
import { basename, dirname, resolve } from "../../core/posix.ts";
import { listSome } from "../../core/text.ts";
import { hasCompiledFiles } from "./compiled_files.ts";
import type { CpanOptions } from "./options.ts";
import { findPerl, locatePerl, type Perl } from "./perl.ts";
import { findPlannedPerl, PERL, type PlannedPerl } from "./planned_perl.ts";

/** The options that choose a perl. */
export interface PerlOptions extends Pick<CpanOptions, "perl"> {
  /** In a temporary root: the perl of the root that it stands in for. */
  outerPerl?: string;
}

/** The path of a root's own perl, as of its last finished command. */
export function findRootPerl(layout: Layout): string | undefined {
  const path = childOf(layout.place, "bin/perl");
  if (layout.destdir !== undefined || !isFile(path)) return;
  using ledger = new Ledger(layout.db, "read");
  return ledger.named(PERL).length > 0 ? path : undefined;
}

/** The options for a temporary root that is to use the same perl as this one. */
export function lendPerl<Options extends PerlOptions>(layout: Layout, options: Options): Options {
  return { ...options, outerPerl: options.outerPerl ?? findRootPerl(layout) };
}

/** The identity of the root's perl that a distribution was built for, if it was built for one. */
export function findTie(pkg: Package): string | undefined {
  return findBuild(pkg)?.notes.perlPackage;
}

/** Which perl one command builds for. That can change on the way, since the command may bring one. */
export class PerlChoice {
  /** The identity of the root's own perl, while that is the one. */
  tie?: string;
  readonly #path: string;
  #perl?: Perl;
  /** The root's perl is only passing through, or on its way out. */
  #shunned = false;
  /** In a dry run: the perl that would be there. */
  #assumed?: Blueprint | Package;
  /** The root has a perl that is not the one. */
  #passedOver = false;
  #overridden?: boolean;
  #plan?: Promise<PlannedPerl | undefined>;
  /** By the name of the package that waits, so that the engine can see a cycle. */
  readonly #waits = new Map<string | undefined, Promise<void>>();
  #arrived = false;

  constructor(
    readonly context: BuildContext,
    readonly options: PerlOptions,
    readonly warn: (message: string, topic?: string) => void,
  ) {
    this.#path = childOf(context.layout.place, "bin/perl");
  }

  get perl(): Perl {
    return this.#perl ??= this.#find();
  }

  /** Whether `--perl` names another perl than the root's. */
  get isOverridden(): boolean {
    return this.#overridden ??= this.#wanted !== undefined && !this.#isRoots(this.#wanted);
  }

  get #wanted(): string | undefined {
    const [wanted, ...others] = [this.options.perl ?? []].flat();
    if (others.length > 0) throw new RsError("usage", "Only rs test takes more than one --perl");
    return wanted;
  }

  /** Waits for a perl that the command brings, and then settles on the one to build for. */
  async update(resolving: ResolveContext): Promise<void> {
    const { command, store, by, mode } = resolving;
    if (this.isOverridden) return;
    const planned = command && mode !== "settle" && !this.#arrived && await (this.#plan ??= this.#makePlan(resolving));
    if (planned) {
      if (planned.blueprint && !command.meetEarly) this.#assume(planned.blueprint, store);
      // Once there is an asker, all the user's requests are under way.
      const meet = async (): Promise<void> =>
        await command.meetEarly?.([planned.request, ...by ? [] : planned.beneath], planned.by, by?.name);
      await this.#waits.getOrInsertComputed(by?.name, meet);
      this.#arrived = true;
    }
    this.#follow(store);
  }

  /** Whether an installed distribution has to be built again to serve this perl. */
  isForAnother(pkg: Package): boolean {
    const build = findBuild(pkg);
    return pkg.installed && build?.provider === "cpan" && !build.notes.bundle && findTie(pkg) !== this.tie;
  }

  /** The distributions for another perl that would stop working once these packages are in the root. */
  findDisplaced(store: Store, arriving: (Blueprint | Package)[]): Displaced[] {
    const { ledger } = store;
    const perl = arriving.find(({ name }) => name === PERL);
    if (perl && this.isOverridden) {
      const others = ledger.installed().filter((pkg) => findBuild(pkg)?.provider === "cpan" && !findTie(pkg));
      const oids = listSome(others.map(({ oid }) => oid));
      if (others.length > 0) this.warn(`rs exec and rs env now lead to ${perl.oid}, and ${oids} is for another perl`);
    } else if (perl) {
      this.#shunned = false;
      if (this.context.dry) this.#assume(perl, store);
      this.#follow(store);
    }
    if (!this.tie) return [];
    const names = new Set(arriving.map(({ name }) => name));
    const displaced = ledger.installed().filter((pkg) =>
      this.isForAnother(pkg) && (perl || pkg.needs.some(({ name }) => names.has(name)))
    );
    const { oid } = this.#assumed ?? ledger.named(PERL)[0];
    if (displaced.length > 0) {
      const oids = listSome(displaced.map(({ oid }) => oid));
      this.warn(`What was built for another perl is built again for ${oid}, if its source is at hand: ${oids}`, oid);
    }
    return displaced.map((pkg) => ({
      pkg,
      reason: `the root's perl is now ${oid}`,
      breaks: hasCompiledFiles(ledger, pkg),
    }));
  }

  /** Refuses to build a distribution for another perl, where that would take it from the root's own. */
  refuseTakeover({ name }: Blueprint, { store: { ledger }, by }: ResolveContext): void {
    const pkg = this.isOverridden && !this.context.force ? ledger.named(name).find(findTie) : undefined;
    if (!pkg || !by && !ledger.installed().some((it) => findTie(it) && it.needs.some((need) => need.name === name))) {
      return;
    }
    throw new RsError(
      "conflict",
      `${pkg.oid} serves the root's own perl, and would be replaced for ${this.perl.path}`,
      {
        hint: "Use another root for that perl, or give --force.",
      },
    );
  }

  async #makePlan(resolving: ResolveContext): Promise<PlannedPerl | undefined> {
    const { layout, latest } = this.context;
    const { before, exclusive } = resolving.command!;
    const planned = await findPlannedPerl(resolving);
    const pkg = exclusive ? undefined : before.find(({ name }) => name === PERL);
    // Modules depend on it, so these would replace it anyway, but only after they had been planned for the old one.
    const by = pkg
      ? (latest || isMoved(pkg, layout.root) || !isFile(this.#path)) && pkg
      : !exclusive && before.find(findTie);
    this.#shunned = !planned && !pkg && !by && this.#wanted === undefined;
    return planned ?? (by ? { request: { text: PERL }, beneath: [], by } : undefined);
  }

  #follow({ ledger }: Store): void {
    const [pkg] = ledger.named(PERL);
    if (!pkg || this.#assumed) return;
    const isStaged = this.context.layout.destdir !== undefined;
    if (isStaged) this.warn(`${pkg.oid} cannot run from a staged root, so modules are built for the perl on the PATH`);
    const tie = this.#shunned || isStaged || !isFile(this.#path) ? undefined : packageIdentity(pkg);
    if (tie !== this.tie || !tie && !this.#passedOver && this.#perl?.path === this.#path) this.#perl = undefined;
    [this.tie, this.#passedOver] = [tie, !tie];
  }

  #assume(perl: Blueprint | Package, { ledger }: Store): void {
    if (this.#assumed || ledger.find(perl.oid)?.installed || this.context.layout.destdir !== undefined) return;
    [this.#assumed, this.tie, this.#perl] = [perl, perl.oid, undefined];
  }

  #find(): Perl {
    const { layout, layout: { home } } = this.context;
    if (this.isOverridden) return findPerl(home, this.#wanted);
    if (this.#assumed) {
      const standIn = findPerl(home, findRootPerl(layout));
      const { oid, version } = this.#assumed;
      this.warn(`${oid} is not there to be asked, so this plan goes by the core modules of ${standIn.path}`);
      const [, minor, patch] = /^5\.(\d+)\.(\d+)/.exec(version) ?? [];
      const decimal = minor ? `5.${minor.padStart(3, "0")}${patch.padStart(3, "0")}` : standIn.decimal;
      return { ...standIn, version, decimal };
    }
    if (this.tie || !this.#passedOver && findRootPerl(layout)) return findPerl(home, this.#path);
    // `rs env` puts the root on the PATH.
    return findPerl(
      home,
      this.#wanted ?? this.options.outerPerl,
      this.#passedOver ? realPath(dirname(this.#path)) : undefined,
    );
  }

  #isRoots(wanted: string): boolean {
    const path = wanted.includes("/") ? resolve(wanted) : locatePerl(wanted);
    return path !== undefined &&
      [path, realPath(path)].some((it) =>
        /^perl[\d.]*$/.test(basename(it)) && realPath(dirname(it)) === realPath(dirname(this.#path))
      );
  }
}
