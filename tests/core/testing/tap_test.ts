import assert from "node:assert/strict";
import { readTap } from "../../../core/testing/tap.ts";
import type { TestFile } from "../../../mod.ts";
import { fc } from "../../support/property.ts";
import { run } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";

function read(text: string, exit = 0, signal = 0): TestFile {
  return readTap("t/a.t", text, "", exit, signal);
}

Deno.test("a plan must be there once, at either end, and be kept", () => {
  const problems = {
    "1..1\nok 1": [],
    "ok\r\nok\r\n1..2\r\n": [],
    "": ["it has no plan"],
    "1..1 # one\nok 1": ["it has no plan"],
    "1..2\nok 1": ["it planned 2 and ran 1"],
    "1..1\nok 1\n1..1": ["it has more than one plan"],
    "ok 1\n1..2\nok 2": ["its plan is neither first nor last"],
    "1..2\nok 2\nok 1": ["its tests are out of order"],
    "1..1\nok 0": ["its tests are out of order"],
  };
  for (const [text, expected] of Object.entries(problems)) assert.deepEqual(read(text).problems, expected, text);
});

Deno.test("TODO excuses a failure, SKIP does not, and only the first # can start either", () => {
  assert.deepEqual(
    read("not ok 1 - a # TODO later\nok 2 #skip no disk\nok 3 - b \\# TODO c\nok 4 d # e # TODO").assertions,
    [
      { number: 1, ok: false, name: "a", todo: "later" },
      { number: 2, ok: true, name: "", skip: "no disk" },
      { number: 3, ok: true, name: "b # TODO c" },
      { number: 4, ok: true, name: "d # e # TODO" },
    ],
  );
  assert(read("1..1\nnot ok 1 # TODO").ok);
  assert(!read("1..1\nnot ok 1 # SKIP").ok);
  assert.equal(read("1..0 # Skipped: no display").skipped, "no display");
});

Deno.test("a subtest belongs to the line after it, or to the one that opens its brace", () => {
  const { ok, assertions } = read(
    "    not ok 1 - in\n        ok 1 - deep\n    ok 2\n    1..2\nok 1 - a\nok 2 - b {\n    ok 1 - braced\n}\nok 3 - {\n1..3",
  );
  assert(ok);
  assert.deepEqual(assertions.map(({ name, subtests }) => [name, subtests?.map(({ name }) => name)]), [
    ["a", ["in", ""]],
    ["b", ["braced"]],
    ["{", undefined],
  ]);
  assert.equal(assertions[0].subtests?.[1].subtests?.[0].name, "deep");
});

Deno.test("a bail-out, an exit status or a signal fails a file whose assertions pass", () => {
  const [bailed, exited, killed] = [
    read("1..1\nok\n    Bail out!  no db"),
    read("1..1\nok", 3),
    read("1..1\nok", 139, 11),
  ];
  assert.deepEqual([bailed.ok, exited.ok, killed.ok], [false, false, false]);
  assert.equal(bailed.bailout, "no db");
  assert.deepEqual([...exited.problems, ...killed.problems], ["it exited with status 3", "it was killed by signal 11"]);
});

const JUDGE = String.raw`use TAP::Parser; use TAP::Parser::Iterator::Array;
$/ = "\0";
while (my $tap = <>) {
  chomp $tap;
  my $parser = TAP::Parser->new({ iterator => TAP::Parser::Iterator::Array->new([split /\n/, $tap]) });
  my $bailed = 0;
  while (my $result = $parser->next) { $bailed ||= $result->is_bailout }
  printf "%s %d %d %d\n", $bailed || $parser->has_problems ? "false" : "true",
    $parser->tests_run, scalar $parser->todo, scalar $parser->skipped;
}`;

Deno.test("the verdict on any stream is that of TAP::Parser", async () => {
  const piece = fc.constantFrom(
    ...[
      " ",
      " ",
      " - a",
      "é",
      "#",
      " # ",
      "\\",
      "\\#",
      "TODO",
      "todo",
      "SKIP",
      "skipped",
      " # TODO",
      "#skip",
      " {",
      "\t",
      "\r",
    ],
    ...[" # time=1ms", "\u2028", ":", "7"],
  );
  const result = fc.record({
    word: fc.constantFrom("ok", "ok", "ok", "ok", "not ok"),
    numbered: fc.constantFrom(" N", " N", "", "  N"),
    tail: fc.array(piece, { maxLength: 4 }),
  });
  const noise = fc.constantFrom(
    ...[
      "",
      "# note",
      "okay",
      "ok1",
      " ok",
      "not  ok",
      "NOT OK",
      "ok 0",
      "ok 9",
      "}",
      "1..2",
      "1..0",
      "1..",
      "2..3",
      "1..1 x",
    ],
    ...[
      "    not ok 1\n    1..1",
      "    1..3",
      "Bail out!",
      "  Bail out! why",
      "bail out!",
      "TAP version 13",
      "TAP version 12",
    ],
  );
  const stream = fc.record({
    head: fc.constantFrom("", "", "TAP version 13\n"),
    results: fc.array(result, { maxLength: 4 }),
    planTail: fc.constantFrom("", "", "", "", "", " ", "\r", " # SKIP why", " # Skipped: why", " # note", " todo 1 2"),
    planFirst: fc.boolean(),
    yaml: fc.constantFrom("", "\n  ---\n  got:\n    ok: 1\n  ..."),
    noises: fc.array(fc.tuple(fc.nat(6), noise), { maxLength: 2 }),
  }).map(({ head, results, planTail, planFirst, yaml, noises }) => {
    const lines = results.map(({ word, numbered, tail }, index) =>
      word + numbered.replace("N", String(index + 1)) + tail.join("") + yaml
    );
    lines.splice(planFirst ? 0 : lines.length, 0, `1..${results.length}${planTail}`);
    for (const [at, line] of noises) lines.splice(at, 0, line);
    return `${head}${lines.join("\n")}\n`;
  });
  const streams = fc.sample(stream, { seed: 7, numRuns: 2000 });
  using temp = tempFolder();
  Deno.writeTextFileSync(`${temp.path}/streams`, streams.join("\0"));
  const { stdout, stderr } = await run(["perl", "-e", JUDGE, `${temp.path}/streams`]);
  const theirs = stdout.trim().split("\n");
  assert.equal(theirs.length, streams.length, stderr);
  assert(theirs.filter((line) => line.startsWith("true")).length > 200);
  for (const [index, text] of streams.entries()) {
    const { ok, assertions } = read(text);
    const [todo, skip] = (["todo", "skip"] as const).map((key) => assertions.filter((it) => key in it).length);
    assert.equal(`${ok} ${assertions.length} ${todo} ${skip}`, theirs[index], JSON.stringify(text));
  }
});
