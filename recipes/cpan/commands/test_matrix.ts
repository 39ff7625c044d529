import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { attempt, messageOf } from "../../../core/error.ts";
import { openFactStore } from "../../../core/operations/facts.ts";
import { type Column, prepareColumns, test, type TestMatrix } from "../../../core/operations/test.ts";
import { runCell } from "../../../core/testing/run_cell.ts";
import type { TestCell, TestReport } from "../../../core/testing/types.ts";
import type { Cpan } from "../cpan.ts";
import { describeColumn } from "../fleet.ts";
import { findPerl } from "../perl.ts";
import { releaseAt, requestAt } from "../release.ts";
import { recordResult } from "../reports/result.ts";
import { VOCABULARY } from "../reports/vocabulary.ts";
import { lendPerl } from "../root_perl.ts";
import { testObserver } from "../test_observer.ts";
import { getCpan } from "./get_cpan.ts";

/** Tests requests. A distribution is tested once on each perl, and sees nothing outside its root but core. */
export function testOnPerls(context: BuildContext, options: CallOptions, requests: unknown[]): Promise<TestReport> {
  return test(context, options, requests, createMatrix(lendPerl(context.layout, options)));
}

/** A function that tests one request on the one perl of `options`. */
export async function prepareTester(
  context: BuildContext,
  options: CallOptions,
): Promise<(request: string) => Promise<TestCell[]>> {
  return (await prepareColumns(context, options, createMatrix(lendPerl(context.layout, options))))[0];
}

function createMatrix(options: CallOptions): TestMatrix {
  return {
    provider: "cpan",
    columns(context): Column[] {
      const { layout } = context;
      const named = [options.perl ?? []].flat();
      const given = [...new Map(named.map((perl) => [findPerl(layout.home, perl).path, perl])).values()];
      return (given.length > 0 ? given : [undefined]).map((perl) => {
        const own = { ...options, perl, useSystem: false };
        return {
          label: given.length > 1 ? perl : undefined,
          options: own,
          toPortable: () => describeColumn(context, own),
        };
      });
    },
    async run(resolver, blueprint, cell): Promise<void> {
      const cpan = getCpan(resolver);
      const { path } = blueprint.notes;
      cell.perl = describePerl(cpan);
      cell.distfile = path && requestAt(path);
      await runCell(resolver.context, resolver, blueprint, cell, testObserver(cpan));
      cell.withheld ??= await explainWithheld(cpan, path);
    },
    unresolved(resolver, cell): void {
      cell.perl = attempt(() => describePerl(getCpan(resolver)));
    },
    record,
  };
}

/** The test is worth more than its record, so a failure to store that is a warning. */
function record(context: BuildContext, cell: TestCell): void {
  try {
    using store = openFactStore(context, { vocabulary: VOCABULARY }, "write");
    recordResult(store, cell);
  } catch (error) {
    context.emit({ type: "warning", message: `The result of ${cell.oid} was not stored: ${messageOf(error)}` });
  }
}

/** Why a distropref keeps the results of the release at a path from being submitted, if one does. */
async function explainWithheld(cpan: Cpan, path?: string): Promise<string | undefined> {
  if (path === undefined || !await cpan.preferences()) return;
  const { choose } = await import("../distroprefs/choose.ts");
  const { preference } = await choose(cpan, releaseAt(path));
  const wanted = preference?.cpanconfig?.test_report;
  if (preference && wanted !== undefined && /^(0|false|)$/.test(wanted)) {
    return `${preference.label} turns test_report off`;
  }
}

function describePerl({ perl: { path, version, archname, osname, osvers } }: Cpan): TestCell["perl"] {
  return { path, version, archname, osname, osvers };
}
