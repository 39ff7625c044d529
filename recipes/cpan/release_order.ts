// PAUSE decides what is newer by the versions of modules, and ignores the version in a release's file name. Authors rely
// on that: Foo-1.10 may follow Foo-1.9, and Foo-2.0 may follow Foo-20200101. Here too, the first module that two
// releases have at different versions decides. If none differs, the release that the index prefers is the newer. The
// names are compared only where the modules and the index both leave it open.

import { attempt, checkAborted, RsError } from "../../core/error.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import type { Cpan } from "./cpan.ts";
import type { Row } from "./package_index.ts";
import { readReleaseProvides } from "./provides.ts";
import type { Release } from "./release.ts";
import { compareVersionTexts } from "./version.ts";

type ReadVersion = (module: string) => string | undefined | Promise<string | undefined>;

/**
 * Positive if a release that the index lists is newer than a package of its distribution, and negative if it is older.
 * The module `wanted` is compared first.
 */
export async function compareToPackage(
  cpan: Cpan,
  store: Store,
  release: Release,
  pkg: Package,
  wanted?: string,
): Promise<number> {
  const { path, module } = pkg.build?.notes ?? {};
  if (release.path === path || release.version === pkg.version) return 0;
  const modules = listPackageModules(cpan, store, pkg).sort((a, b) => Number(b === wanted) - Number(a === wanted));
  const rows = await readRows(cpan, release, modules);
  const taken = new Map(rows.filter((row) => row.path === release.path).map((row) => [row.module, row.version]));
  const kept = rows.filter((row) => row.path === path);
  const held = readFrom(cpan, store, pkg);
  const indexed = await compareModules(modules, (module) => taken.get(module), held);
  if (indexed !== 0) return indexed;
  // What was asked for by its path, or is a trial release, may be ahead of the index.
  const superseded = taken.size > 0 && !!path && !!module && !pkg.version.includes("-TRIAL");
  if (superseded && kept.length === 0) return 1;
  // The index has only the modules that later releases dropped, so the others are read from the release itself.
  const provides = await readProvidesIfThere(cpan, release);
  return await compareModules(modules, (module) => provides.get(module), held) ||
    (kept.some((row) => provides.has(row.module)) ? -1 : superseded ? 1 : compareNames(release, pkg));
}

/** Positive if the first of two packages of one distribution is the newer, and negative if it is the older. */
export async function comparePackages(cpan: Cpan, store: Store, a: Package, b: Package): Promise<number> {
  const modules = listPackageModules(cpan, store, a);
  return await compareModules(modules, readFrom(cpan, store, a), readFrom(cpan, store, b)) || compareNames(a, b);
}

/** The newest of the releases of one distribution that the index lists. */
export async function selectNewest<T extends Release & { module: string }>(
  cpan: Cpan,
  rows: T[],
): Promise<T | undefined> {
  const [first, ...others] = new Map(rows.toReversed().map((row) => [row.path, row])).values();
  const provided = new Map<T, Promise<Map<string, string>>>();
  const read = (release: T): Promise<Map<string, string>> =>
    provided.getOrInsertComputed(release, () => readProvidesIfThere(cpan, release));
  let newest: T | undefined = first;
  for (const release of others) {
    const [its, theirs] = [await read(release), await read(newest)];
    const hasTakenFrom = (taker: T, loser: Map<string, string>): number =>
      Number(rows.some(({ path, module }) => path === taker.path && loser.has(module)));
    const order: number = await compareModules([...its.keys()], (it) => its.get(it), (it) => theirs.get(it)) ||
      hasTakenFrom(release, theirs) - hasTakenFrom(newest, its) || compareNames(release, newest);
    if (order > 0) newest = release;
  }
  return newest;
}

/** The modules of which a package has the file, the distribution's namesake first. */
export function listPackageModules({ library }: Cpan, store: Store, pkg: Package): string[] {
  const modules = [...attempt(() => store.pool.locate(pkg))?.manifest.entries ?? []].flatMap(({ path }) => {
    const folder = library.folders.find((folder) => path.startsWith(`${folder}/`));
    return folder && path.endsWith(".pm") ? path.slice(folder.length + 1, -".pm".length).replaceAll("/", "::") : [];
  });
  const main = pkg.name.replaceAll("-", "::");
  return modules.sort((a, b) => Number(b === main) - Number(a === main));
}

/** A module without a version says nothing. */
async function compareModules(modules: string[], readA: ReadVersion, readB: ReadVersion): Promise<number> {
  for (const module of modules) {
    const a = await readA(module);
    const b = a === undefined || a === "undef" ? undefined : await readB(module);
    const order = b === undefined || b === "undef" ? 0 : compareVersionTexts(a, b);
    if (order !== 0) return order;
  }
  return 0;
}

function compareNames(a: { version: string }, b: { version: string }): number {
  return compareVersionTexts(a.version.replace(/-.*/, ""), b.version.replace(/-.*/, ""));
}

function readFrom({ library }: Cpan, store: Store, pkg: Package): ReadVersion {
  return (module) =>
    (pkg.installed ? [library.inRoot(store, module)] : library.inPool(store, module))
      .find((copy) => copy?.pkg?.oid === pkg.oid)?.version();
}

/** The rows of some modules in the index that named a release. */
async function readRows({ mirrors }: Cpan, release: Release, modules: string[]): Promise<Row[]> {
  for await (const [{ url }, index] of mirrors.indexes()) {
    if (url === release.mirror) return modules.flatMap((module) => index.find(module) ?? []);
  }
  return [];
}

/** A partial mirror may lack an old release that its index lists. */
async function readProvidesIfThere(cpan: Cpan, release: Release): Promise<Map<string, string>> {
  try {
    return await readReleaseProvides(cpan, release);
  } catch (error) {
    checkAborted(cpan.context.signal);
    if (error instanceof RsError && ["download", "not-found"].includes(error.code)) return new Map();
    throw error;
  }
}
