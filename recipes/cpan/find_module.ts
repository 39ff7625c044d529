// A module comes from the first of these places that has a version in range:
//
// 1. The sources and the snapshot of the project that is being installed (project/project_resolver.ts).
// 2. Core Perl, for a prerequisite. It precedes the root, so that a build's inputs do not depend on what is installed.
// 3. The root and, with `--use-system`, perl's site and vendor folders.
// 4. The pool, which keeps packages that were uninstalled.
// 5. The mirrors' indexes, in order.
// 6. MetaCPAN, if the range may call for a release that is older than the indexed one.
// 7. The source of the distribution that asks, which may list its own modules as prerequisites.
//
// A prerequisite that is in none of them is looked for again once the other prerequisites are installed, since one of
// those may bring it. Whatever release is chosen, verify_module.ts checks that it did install the module.
//
// The mode `latest` passes over 3 and 4 where the index has something newer. The mode `settle` stops after 3: the
// engine uses it to ask whether what is installed will do, so as to break a cycle.

import type { ResolveContext } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import type { Source } from "../../core/fetch/source.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Cpan } from "./cpan.ts";
import { type Copy, meets } from "./library.ts";
import { explainMissingCore } from "./perl.ts";
import { isOwnModule } from "./provides.ts";
import { accepts, formatRange, isPinned } from "./range.ts";
import { type Release, releaseAt, requestAt } from "./release.ts";
import { describe, type Prerequisite, requestFor } from "./request.ts";
import { compareVersionTexts } from "./version.ts";

/**
 * What meets a module: a release to build (or to take from the pool), a package as it is, or something outside. A
 * `source` is one that the user named.
 */
export type Found = { release: Release; source?: Source; tentative?: boolean } | { pkg: Package } | { outside: string };

/** Decides where a module comes from. Undefined if it is unknown. */
export function findModule(cpan: Cpan, wanted: Prerequisite, resolving: ResolveContext): Promise<Found | undefined> {
  return cpan.project ? cpan.project.find(wanted, resolving) : findAnywhere(cpan, wanted, resolving);
}

/** Looks for a module everywhere but in a project's sources and snapshot. */
export async function findAnywhere(
  cpan: Cpan,
  wanted: Prerequisite,
  resolving: ResolveContext,
): Promise<Found | undefined> {
  const { library, options, context } = cpan;
  const { store, by, mode } = resolving;
  // A new release may have split the module off, so a copy in an earlier release of the dependent does not count.
  const isDependents = (copy?: Copy): boolean => by !== undefined && copy?.pkg?.name === by.name;
  const core = library.inCore(wanted.module);
  const own = [library.inRoot(store, wanted.module)].find((copy) => !isDependents(copy));
  const present = await meets(own, wanted) ? own : undefined;
  if (by && await meets(core, wanted) && (!own || present)) return { outside: "core" };
  if (present?.pkg && (mode !== "latest" || present.pkg.build?.provider !== "cpan")) return { pkg: present.pkg };
  if (by && !present?.pkg) {
    const other = present ?? (options.useSystem && !own ? library.onSystem(wanted.module) : undefined);
    if (await meets(other, wanted)) return { outside: `outside ${await other?.version()}` };
  }
  if (mode === "settle") return present?.pkg && { pkg: present.pkg };

  if (by && wasOwnModule(store.ledger.find(by.oid), wanted)) return { outside: "itself" };

  const exact = wanted.range.some(({ operator }) => operator === "==");
  const pooled = await sortNewestFirst(library.inPool(store, wanted.module).filter((copy) => !isDependents(copy)));
  for (const copy of exact || mode === "normal" && !options.refresh ? pooled : []) {
    // A build whose tests failed must not be preferred to a later release that may pass them.
    const usable = exact || copy.pkg.build?.tested || !context.test;
    const release = findRelease(copy.pkg);
    if (!usable || !release && !exact || !await meets(copy, wanted)) continue;
    if (!isPinned(wanted.range) && await isDowngrade(cpan, store, copy.pkg)) continue;
    return release ? { release, tentative: !exact } : { pkg: copy.pkg };
  }
  const hidden = own && !present && await meets(core, wanted);
  const current = present?.pkg ? present : !hidden && await meets(core, wanted) ? core : undefined;
  const found = await findOnMirrors(cpan, wanted, resolving, current).catch((error) =>
    hidden && ["not-found", "unsupported"].includes(error.code) ? undefined : Promise.reject(error)
  );
  // What was built from a folder or from git may be nowhere else.
  for (const copy of found ? [] : pooled) {
    if (await meets(copy, wanted) && !await isDowngrade(cpan, store, copy.pkg)) return { pkg: copy.pkg };
  }
  if (!found && hidden) {
    const hider = own.pkg?.oid ?? "a copy that no package owns";
    throw new RsError("conflict", `${describe(wanted)} comes with perl, but ${hider} in the root hides it`, {
      hint: "No mirror has one that would do. Take that copy out of the root.",
    });
  }
  return found ?? (await isOwnModule(cpan, wanted.module, resolving) ? { outside: "itself" } : undefined);
}

/** Whether an earlier build found a prerequisite to be one of its own modules. */
function wasOwnModule(pkg: Package | undefined, wanted: Prerequisite): boolean {
  return !!pkg?.build?.against.some(({ request, identity }) => identity === "itself" && request === requestFor(wanted));
}

/** `present` is a copy that is in range, but that the user would have replaced by a later one. */
async function findOnMirrors(
  cpan: Cpan,
  wanted: Prerequisite,
  resolving: ResolveContext,
  present?: Copy,
): Promise<Found | undefined> {
  const unchanged: Found | undefined = present && (present.pkg ? { pkg: present.pkg } : { outside: "core" });
  let listed: { version?: string; release: Release } | undefined;
  for await (const { version, path, mirror } of cpan.mirrors.rows(wanted.module)) {
    const release = { ...releaseAt(path), mirror };
    listed ??= { version, release };
    if (release.name === resolving.by?.name) return { outside: "itself" };
    if (release.name === "perl" || !accepts(wanted.range, version)) continue;
    const [installed] = resolving.store.ledger.named(release.name);
    const order = present ? compareVersionTexts(version, await present.version()) : 1;
    // Many modules keep their version from one release to the next, or on a move to another distribution.
    if (order < 0 || order === 0 && !present?.pkg) return unchanged;
    if (order === 0 && present?.pkg?.name !== release.name && !present?.pkg?.build?.notes.path) return unchanged;
    // The release is installed, so the module has no file of its own, or no version in it.
    if (installed?.version === release.version && installed.build?.notes.archname === cpan.perl.archname) {
      return { pkg: installed };
    }
    const age = installed
      ? await (await import("./release_order.ts")).compareToPackage(
        cpan,
        resolving.store,
        release,
        installed,
        wanted.module,
      )
      : 1;
    if (unchanged && (age < 0 || age === 0 && order === 0)) return unchanged;
    if (age < 0 && !isPinned(wanted.range)) {
      throw new RsError(
        "conflict",
        `${wanted.module} is only in ${release.name}-${release.version}, which is older than ${installed.oid}`,
        {
          hint: `To go back to it all the same, ask for it by name: rs install ${requestAt(path)}`,
        },
      );
    }
    return { release };
  }
  if (unchanged) return unchanged;
  if (listed?.release.name === "perl" || wanted.module === "perl") throw needsNewerPerl(cpan, wanted);
  const older = isPinned(wanted.range)
    ? await (await import("./old_release.ts")).findOldModule(cpan, wanted)
    : undefined;
  if (older) return { release: older };
  if (!listed) return;
  throw new RsError(
    "not-found",
    `${wanted.module} is wanted at ${formatRange(wanted.range)}, but the mirror has ${listed.version ?? "no version"}`,
    {
      hint: isPinned(wanted.range)
        ? "Ask for an older release by its path, as in AUTHOR/Dist-1.2.tar.gz."
        : "If the index is out of date, give --refresh.",
    },
  );
}

/** The error for what only a later perl has. A prerequisite never brings a perl. */
export function needsNewerPerl({ perl }: Cpan, wanted: Prerequisite): RsError {
  const split = wanted.module === "perl" ? undefined : explainMissingCore(perl, wanted.module);
  if (split) return split;
  const what = wanted.module === "perl"
    ? `It needs ${describe(wanted)}`
    : `${describe(wanted)} comes only with perl, so it needs a newer perl`;
  return new RsError("unsupported", `${what}, and ${perl.path} is ${perl.version}`, {
    hint: "Name another with --perl.",
  });
}

/** The error for an unknown module. */
export async function unknownModule(cpan: Cpan, module: string): Promise<RsError> {
  const split = cpan.perl.coreModules.includes(module) && explainMissingCore(cpan.perl, module);
  if (split) return split;
  const names = [...(await cpan.cookbooks()).names(), ...(await cpan.mirrors.allRows()).map((row) => row.module)];
  return new RsError("not-found", `No recipe or CPAN mirror has ${module}`, { hint: didYouMean(module, names) });
}

/** The release that a package was built from, if it can be had again. */
export function findRelease({ name, version, build }: Package): Release | undefined {
  const { path, url, sha256 } = build?.notes ?? {};
  return sha256 && (path || url) ? { name, version, sha256, ...path ? { path } : { url } } : undefined;
}

/** Whether the root has a newer release of an orphan's distribution. */
async function isDowngrade(cpan: Cpan, store: Store, orphan: Package): Promise<boolean> {
  const [installed] = store.ledger.named(orphan.name);
  return !!installed && await (await import("./release_order.ts")).comparePackages(cpan, store, orphan, installed) < 0;
}

async function sortNewestFirst<T extends Copy & { pkg: Package }>(copies: T[]): Promise<T[]> {
  if (copies.length < 2) return copies;
  const versions = new Map(await Promise.all(copies.map(async (copy) => [copy, await copy.version()] as const)));
  return copies.toSorted((a, b) =>
    compareVersionTexts(versions.get(b), versions.get(a)) || compareVersionTexts(b.pkg.version, a.pkg.version)
  );
}
