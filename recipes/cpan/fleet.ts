import type { BuildContext } from "../../core/context.ts";
import { attempt } from "../../core/error.ts";
import { localPath } from "../../core/fetch/downloads.ts";
import { isFile, listIfFolder } from "../../core/fs/files.ts";
import type { PortableColumn } from "../../core/operations/test_remotely.ts";
import type { Facilities } from "../../core/queue/run_job.ts";
import type { CpanOptions } from "./options.ts";
import { findPerl, type Perl } from "./perl.ts";
import type { PerlOptions } from "./root_perl.ts";

// What CPAN's builds and tests ask of a worker, and what a worker offers them.

/** A perl as workers are matched by. Scripts hold its path, so that has to be the same too. */
export function toTrait({ version, archname, path }: Perl): string {
  return `perl ${version} ${archname} at ${path}`;
}

/** The options that decide how a distribution is built. */
export function listBuildOptions({ manPages, useSystem, noShortcuts }: CpanOptions): CpanOptions {
  return { manPages, useSystem, noShortcuts };
}

/** What a worker needs to test on a perl as this machine would. It reads the mirrors itself. */
export function describeColumn({ layout }: BuildContext, options: CpanOptions & PerlOptions): PortableColumn {
  const {
    mirror,
    metacpan,
    refresh,
    checkSigs,
    keyring,
    patchesDir,
    prefsDir = `${Deno.env.get("HOME")}/.cpan/prefs`,
  } = options;
  const perl = attempt(() => findPerl(layout.home, [options.perl ?? options.outerPerl].flat()[0]));
  const hasPreferences = listIfFolder(prefsDir).length > 0;
  const files = [hasPreferences ? [prefsDir, patchesDir ?? []] : [], keyring ?? []].flat(2);
  return {
    trait: perl && toTrait(perl),
    alike: listLocalMirrors(options).flatMap((folder) => findIndex(folder) ?? []),
    files,
    options: {
      ...listBuildOptions(options),
      perl: perl?.path,
      mirror,
      metacpan,
      refresh,
      checkSigs,
      keyring,
      ...hasPreferences && { prefsDir, patchesDir },
    },
  };
}

/** A worker offers the perls of `--perl`, or else the one on its PATH. */
export function describeFacilities({ layout }: BuildContext, options: CpanOptions): Facilities {
  const perls = options.perl
    ? [options.perl].flat().map((perl) => findPerl(layout.home, perl))
    : [attempt(() => findPerl(layout.home)) ?? []].flat();
  return {
    traits: [...new Set(perls.map(toTrait))],
    paths: perls.flatMap(({ path, coreFolders, otherFolders }) => [path, ...coreFolders, ...otherFolders]),
    // Only what is a mirror, so that a job cannot ask for just any folder of the worker's.
    admit: (given) => listLocalMirrors(given).filter(findIndex).flatMap((it) => [`${it}/modules`, `${it}/authors`]),
  };
}

function findIndex(mirror: string): string | undefined {
  return [".gz", ""].map((ending) => `${mirror}/modules/02packages.details.txt${ending}`).find(isFile);
}

function listLocalMirrors({ mirror = [] }: CpanOptions): string[] {
  return [mirror].flat().flatMap((url) => localPath(url)?.replace(/\/+$/, "") ?? []);
}
