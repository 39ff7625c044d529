import { attempt } from "../../core/pool/pool.ts";
import type { Cpan } from "../../recipes/cpan/cpan.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import { releaseAt, requestAt } from "../../recipes/cpan/release.ts";
import { testObserver } from "../../recipes/cpan/test_observer.ts";
import { runTrial } from "../../recipes/trial/trial.ts";
import type { TestCell } from "../../recipes/trial/types.ts";
import type { Trials } from "../testing.ts";
import { cpanOf } from "./cpan_of.ts";

/** A distribution is tested once on each perl, and sees nothing outside its root but core. */
export const TRIALS: Trials = {
  provider: "cpan",
  columns({ layout }, options) {
    const named = [options.perl ?? []].flat();
    const given = [...new Map(named.map((perl) => [findPerl(layout.home, perl).path, perl])).values()];
    return (given.length > 0 ? given : [undefined]).map((perl) => (
      { label: given.length > 1 ? perl : undefined, options: { ...options, perl, useSystem: false } }
    ));
  },
  async run(resolver, blueprint, cell): Promise<void> {
    const cpan = cpanOf(resolver);
    const { path } = blueprint.notes;
    cell.perl = perlOf(cpan);
    cell.distfile = path && requestAt(path);
    await runTrial(resolver.context, resolver, blueprint, cell, testObserver(cpan));
    cell.withheld ??= await withheldBy(cpan, path);
  },
  unresolved(resolver, cell): void {
    cell.perl = attempt(() => perlOf(cpanOf(resolver)));
  },
};

/** Why a distropref keeps the results of the release at a path from being submitted, if one does. */
async function withheldBy(cpan: Cpan, path?: string): Promise<string | undefined> {
  if (path === undefined || !await cpan.preferences()) return;
  const { choose } = await import("../../recipes/cpan/distroprefs/choose.ts");
  const { preference } = await choose(cpan, releaseAt(path));
  const wanted = preference?.cpanconfig?.test_report;
  if (preference && wanted !== undefined && /^(0|false|)$/.test(wanted)) {
    return `${preference.label} turns test_report off`;
  }
}

function perlOf({ perl: { path, version, archname, osname, osvers } }: Cpan): TestCell["perl"] {
  return { path, version, archname, osname, osvers };
}
