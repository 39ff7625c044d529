import assert from "node:assert/strict";
import { cpanSandbox } from "../../support/cpan.ts";
import { byRequest, prints } from "./fixtures.ts";

Deno.test("each test file keeps its own TAP, stderr and status", async () => {
  const files = {
    "t/1-good.t": prints("1..2\nok 1 - é\nnot ok 2 # TODO later", "warn qq{noise\\n}; print STDERR qq{not ok 3\\n}"),
    "t/2-subtest.t": "use Test::More; subtest outer => sub { is 1, 2, 'inner'; done_testing }; done_testing",
    "t/3-exit.t": prints("1..1\nok 1", "exit 7"),
    "t/4-signal.t": prints("1..1\nok 1", "kill TERM => $$; sleep 9"),
    "t/5-strict.t": prints("TAP version 13\npragma +strict\n1..1\nok 1 - é\nstray"),
    "t/6-skip.t": prints("1..0 # SKIP no display"),
    "t/7-bail.t": prints("1..1\nBail out! enough"),
    "t/8-never.t": prints("1..1\nok 1"),
  };
  await using box = await cpanSandbox({ "Mixed-1": { files } });
  const { cells: [cell] } = await box.root.test("Mixed");
  assert.deepEqual(cell.files.map(({ file, ok, exit }) => [file, ok, exit]), [
    ["t/1-good.t", true, 0],
    ["t/2-subtest.t", false, 1],
    ["t/3-exit.t", false, 7],
    ["t/4-signal.t", false, 143],
    ["t/5-strict.t", false, 0],
    ["t/6-skip.t", true, 0],
    ["t/7-bail.t", false, 0],
  ]);
  const [good, subtest, , signal, strict, skip, bail] = cell.files;
  assert.deepEqual([good.assertions[0].name, strict.assertions[0].name, good.stderr], ["é", "é", "noise\nnot ok 3\n"]);
  assert.deepEqual(subtest.assertions[0].subtests, [{ number: 1, ok: false, name: "inner" }]);
  assert.match(subtest.stderr, /expected: '2'/);
  assert.deepEqual([signal.problems, skip.skipped, bail.bailout], [
    ["it was killed by signal 15"],
    "no display",
    "enough",
  ]);
  assert.deepEqual([cell.grade, cell.withheld], ["fail", undefined]);
  assert.match(cell.phases.at(-1)!.output, /noise/);
});

Deno.test("MakeMaker, Build.PL and test.pl distributions run their own tests", async () => {
  const harness = `open my $out, '>', 'Build'; print $out <<'END';
mkdir $ENV{PREFIX}, open my $file, '>', "$ENV{PREFIX}/file" if "@ARGV" =~ /^install/;
require Test::Harness, Test::Harness::runtests(glob 't/*.t') if "@ARGV" eq 'test';
END\n`;
  await using box = await cpanSandbox({
    "Leaf-2": {},
    "Made-1": { installer: "Makefile.PL", test: { Leaf: "1" }, check: "1", files: { "test.pl": prints("fine") } },
    "Built-1": { installer: "Build.PL", check: "die", files: { "Build.PL": harness } },
    "Unharnessed-1": { installer: "Build.PL", check: "require Gone" },
    "Old-1": { installer: "Makefile.PL", files: { "test.pl": prints("1..2\nok 1", "require Gone") } },
  });
  const cells = byRequest(await box.root.test(["Made", "Built", "Unharnessed", "Old"]));
  assert.deepEqual(
    Object.values(cells).map((
      { grade, files, undeclared },
    ) => [grade, files.map((it) => `${it.file} ${it.ok}`), undeclared]),
    [
      ["pass", ["t/check.t true", "test.pl true"], []],
      ["fail", ["t/check.t false"], []],
      ["fail", [], ["Gone"]],
      ["fail", ["test.pl false"], ["Gone"]],
    ],
  );
  assert.deepEqual([cells.Old.files[0].exit, cells.Old.files[0].assertions.length], [2, 1]);
  assert.deepEqual(cells.Made.prerequisites.filter(({ module }) => module === "Leaf"), [
    { phase: "test", module: "Leaf", need: "1", have: "2" },
  ]);
  assert.match(cells.Made.toolchain["ExtUtils::MakeMaker"], /^\d/);
});
