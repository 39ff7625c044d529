import { RESOURCES } from "../../core/facts/resource.ts";
import { FactStore } from "../../core/facts/store.ts";
import { blankCell } from "../../core/testing/run_cell.ts";
import type { TestCell } from "../../core/testing/types.ts";
import { DISTFILE } from "../../recipes/cpan/reports/distfile.ts";
import { recordResult, TEST_RESULT } from "../../recipes/cpan/reports/result.ts";
import type { Sandbox } from "./sandbox.ts";
import { has } from "./tools.ts";

/** Options for a test that needs Perl's Metabase::Fact. */
export const METABASE = {
  ignore: !has("perl") || !new Deno.Command("perl", { args: ["-MMetabase::Fact", "-e1"] }).outputSync().success,
};

/** The perl of a made-up result. */
export const PERL = { path: "/bin/perl", version: "5.36.0", archname: "x86_64-linux", osname: "linux", osvers: "6" };

/** Stores a made-up result for `Name-version`, and returns its GUID. */
export function record(box: Sandbox, oid: string, more: Partial<TestCell> = {}, env = {}): string {
  using store = new FactStore(box.env.RS_HOME, { types: [TEST_RESULT], resources: [DISTFILE, ...RESOURCES] }, "write");
  return recordResult(store, {
    ...blankCell(oid),
    ...{ grade: "pass", ok: true, perl: PERL, distfile: `AUTHOR/${oid}.tar.gz` },
    phases: [{ phase: "test", ok: true, output: "ok 1 - naïve ☃\n" }],
    prerequisites: [{ phase: "runtime", module: "Carp", need: "1", have: "1.52" }],
    toolchain: { "Test::More": "1.3" },
    ...more,
  }, env);
}
