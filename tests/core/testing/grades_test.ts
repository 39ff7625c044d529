import assert from "node:assert/strict";
import { cpanSandbox, type Dist } from "../../support/cpan.ts";
import { sandbox } from "../../support/sandbox.ts";
import { hangingPerl, manualTimeLimit } from "../../support/time_limit.ts";
import { byRequest, prints } from "./fixtures.ts";

/** A Makefile.PL that writes these rules, for a tenth of what MakeMaker costs. */
function making(rules: string, more: Dist = {}): Dist {
  const makefile = `open my $out, '>', 'Makefile'; print $out <<'END';\n${rules}\nEND\n`;
  return { installer: "Makefile.PL", ...more, files: { "Makefile.PL": makefile } };
}

function configuring(code: string): Dist {
  return { installer: "Makefile.PL", files: { "Makefile.PL": code } };
}

const INSTALL = "all:\ninstall:\n\tmkdir -p $(PREFIX); touch $(PREFIX)/file\n";

const CASES: Record<string, [dist: Dist, grade: string, ok: boolean, withheld?: RegExp]> = {
  Passes: [{ check: "1" }, "pass", true],
  Fails: [{ check: "die", files: { "t/skip.t": prints("1..0 # SKIP OS unsupported") } }, "fail", false],
  Bails: [{ files: { "t/a.t": prints("Bail out! no") } }, "fail", false],
  NeedsNewPerl: [{ requires: { perl: "9" } }, "na", true],
  UsesNewPerl: [{ check: "require 9" }, "na", true],
  OtherSystem: [configuring("die 'OS unsupported'"), "na", true],
  BailsOnSystem: [{ files: { "t/a.t": prints("Bail out! No support for OS") } }, "na", true],
  NoTests: [{}, "unknown", true],
  AllSkipped: [{ files: { "t/a.t": prints("1..0 # SKIP") } }, "unknown", true],
  BadConfigure: [configuring("$! = 2; die 'no'"), "unknown", false],
  BadMake: [making("all:\n\tfalse"), "unknown", false],
  LacksPrerequisite: [{ requires: ["Nowhere"] }, "unknown", false, /prerequisite could not/],
  LacksForTests: [{ test: ["BadMake"], check: "1" }, "unknown", false, /prerequisite could not/],
  NeedsOtherSystem: [{ requires: ["OtherSystem"] }, "unknown", false, /prerequisite could not/],
  GetsTooOld: [{ test: { Liar: "2" }, check: "Liar->VERSION(2)" }, "unknown", false, /prerequisite could not/],
  KilledInConfigure: [configuring("kill KILL => $$"), "unknown", false, /signal/],
  KilledInTest: [{ check: "kill KILL => getppid" }, "fail", false, /signal/],
  NoMakefile: [configuring("exit 0"), "unknown", false, /no Makefile/],
  StaleMakefile: [
    making("all:\n\t@echo Makefile out-of-date with respect to x; false"),
    "unknown",
    false,
    /out of date/,
  ],
  BadInstall: [making("all:\ninstall:\n\tfalse"), "unknown", false, /install/],
  OwnRunner: [making(`${INSTALL}test:\n\ttrue`), "pass", true],
  SubfolderWithoutTests: [making(`${INSTALL}test:\n\t@echo No tests defined; echo Result: PASS`), "pass", true],
};

Deno.test("grades, and results that must not be reported", async (t) => {
  const dists = Object.fromEntries(Object.entries(CASES).map(([name, [dist]]) => [`${name}-1`, dist]));
  const liar = { files: { "lib/Liar.pm": "package Liar;\nour $VERSION = 1;\n" } };
  await using box = await cpanSandbox({ ...dists, "Liar-2": liar });
  const report = await box.root.test([...Object.keys(CASES), "Nowhere"]);
  const cells = byRequest(report);
  assert(!report.ok);
  for (const [name, [, grade, ok, withheld]] of Object.entries(CASES)) {
    await t.step(`${name} is ${grade}${withheld ? ", and withheld" : ""}`, () => {
      const cell = cells[name];
      assert.deepEqual([cell.grade, cell.ok], [grade, ok], cell.reason);
      assert.match(cell.withheld ?? "", withheld ?? /^$/);
      assert.equal(cell.distfile, `AUTHOR/${name}-1.tar.gz`);
    });
  }
  await t.step("a request that no mirror has is unknown, and withheld", () => {
    const { grade, ok, withheld } = cells.Nowhere;
    assert.deepEqual([grade, ok, withheld], ["unknown", false, "its build could not be started"]);
  });
});

Deno.test("a test that hangs is ended, withheld, and shows how far it got", async () => {
  const hang = hangingPerl();
  // More than a pipe holds, so that the harness has read the assertion by the time the test hangs.
  const flush = 'print "#" x 1000, "\\n" for 1 .. 300';
  await using box = await cpanSandbox({
    "Hangs-1": { files: { "t/a.t": prints("1..2\nok 1", `${flush}; ${hang.code}`) } },
  });
  using limit = manualTimeLimit();
  const testing = box.root.test("Hangs", { timeout: limit.seconds });
  await hang.reached();
  limit.expire();
  const { cells: [{ grade, withheld, files }] } = await testing;
  assert.deepEqual([grade, withheld], ["fail", "a command was ended by a signal"]);
  assert.deepEqual(files.map(({ file, ok, assertions }) => [file, ok, assertions.length]), [["t/a.t", false, 1]]);
});

Deno.test("a plain recipe is graded by its test step's exit status", async () => {
  await using box = await sandbox();
  const files = { "bin/tool": "#!/bin/sh\n" };
  const { cells } = await box.root.test([
    box.recipe("good-1", files, { test: "tool; cat <<END\n1..1\nok 1 - runs\nEND" }),
    box.recipe("bad-1", files, { test: "echo 1..1; echo not ok 1 OS unsupported; exit 3" }),
    box.recipe("untested-1", files),
    box.recipe("broken-1", files, { make: "false", test: "true" }),
  ], { noTest: true, force: true });
  assert.deepEqual(cells.map(({ grade, ok, perl }) => [grade, ok, perl]), [
    ["pass", true, undefined],
    ["fail", false, undefined],
    ["unknown", true, undefined],
    ["unknown", false, undefined],
  ]);
  assert.deepEqual(cells[0].files[0].assertions, [{ number: 1, ok: true, name: "runs" }]);
  assert.equal(cells[1].files[0].exit, 3);
});
