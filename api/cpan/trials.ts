import { attempt } from "../../core/pool/pool.ts";
import type { Cpan } from "../../recipes/cpan/cpan.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import { requestAt } from "../../recipes/cpan/release.ts";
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
  },
  unresolved(resolver, cell): void {
    cell.perl = attempt(() => perlOf(cpanOf(resolver)));
  },
};

function perlOf({ perl: { path, version, archname, osname, osvers } }: Cpan): TestCell["perl"] {
  return { path, version, archname, osname, osvers };
}
