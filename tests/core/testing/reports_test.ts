import assert from "node:assert/strict";
import { formatMatrix } from "../../../cli/render/matrix.ts";
import { renderJunit } from "../../../core/testing/junit.ts";
import { layOut } from "../../../core/testing/layers.ts";
import { renderPage } from "../../../core/testing/page.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { fc } from "../../support/property.ts";
import { fails, readFiles } from "../../support/sandbox.ts";
import { HOSTILE, makeCell } from "./fixtures.ts";

const cells = [
  makeCell("Good-1", "/a", { "t/a.t": "1..1\nnot ok # TODO", "t/b.t": "1..0 # SKIP why" }),
  makeCell("Good-1", "/b", { "t/a.t": "1..1\nnot ok" }, { grade: "na", ok: true, reason: "Too old" }),
  makeCell("Bad-1", "/a", { "t/a.t": "1..1\n    not ok 1 inner\nnot ok 1 outer" }, { undeclared: ["Gone"] }, "said"),
  makeCell("plain-1", "", {}, { perl: undefined, grade: "unknown", ok: false, reason: "No make" }, "log"),
];

Deno.test("the terminal gets a matrix, and then the causes", () => {
  assert.deepEqual(formatMatrix({ ok: false, cells }), [
    "         /a 5.36.0  /b 5.36.0  no perl",
    "Good-1   pass       na",
    "Bad-1    fail",
    "plain-1                        unknown",
    ...["", "Good-1 on /b: na. Too old"],
    ...["", "Bad-1 on /a: fail. Failed", "  Likely cause: it uses Gone without declaring it.", "  t/a.t"],
    ...["    not ok 1 outer", "      not ok 1 inner", "    │ said"],
    ...["", "plain-1: unknown. No make", "    │ $ make test", "    │ log"],
  ]);
});

Deno.test("JUnit has a case for each file, an error for a failed build, and skips what is na", () => {
  const xml = renderJunit({ ok: false, cells });
  assert.match(xml, /<testsuites name="rs test" tests="5" failures="1" errors="1" skipped="2">/);
  assert.match(
    xml,
    /classname="Bad-1 on \/a 5.36.0" name="t\/a.t"><failure message="1 of 1 failed">Likely cause.*\nnot ok 1 - outer\n {4}not ok 1 - inner</,
  );
  assert.match(xml, /<error message="No make">\$ make test\nlog</);
});

Deno.test("what tests print stays text, in characters that XML allows", () => {
  const more = {
    reason: HOSTILE,
    undeclared: [HOSTILE],
    depends: { [HOSTILE]: ["x"] },
    toolchain: { [HOSTILE]: HOSTILE },
  };
  const report = {
    ok: false,
    cells: [makeCell(HOSTILE, HOSTILE, { [HOSTILE]: `not ok 1 ${HOSTILE}` }, more, HOSTILE)],
  };
  for (const text of [renderJunit(report), renderPage(report)]) {
    assert.doesNotMatch(text, /<img|"pwned"|\]\]>|&amp;|(?!\n)[\p{Cc}\p{Cs}\uffff]/u);
    assert(text.includes("\\x00\\x1b[31m\\uffff\\ud800"));
  }
});

Deno.test("a layout gives each node its own place, and leads every edge of an acyclic graph through each layer", () => {
  const graphs = fc.array(fc.tuple(fc.nat(9), fc.nat(9)), { maxLength: 25 });
  fc.assert(
    fc.property(graphs, fc.boolean(), (pairs, acyclic) => {
      const depends = new Map<string, Set<string>>();
      for (const [from, to] of pairs) if (!acyclic || from < to) depends.getOrInsert(`${from}`, new Set()).add(`${to}`);
      const { layers, edges } = layOut(depends);
      const names = new Set([...depends].flatMap(([from, needs]) => [from, ...needs]));
      assert.deepEqual(layers.flat().flatMap(({ name }) => name ?? []).sort(), [...names].sort());
      for (const place of edges.flat()) assert.equal(layers[place.layer][place.row], place);
      if (acyclic) assert(edges.every((edge) => edge.every(({ layer }, index) => layer === edge[0].layer + index)));
    }),
    { seed: 7 },
  );
});

Deno.test("the command writes both reports, and exits 0 unless something failed", async () => {
  await using box = await cpanSandbox({ "Good-1": { check: "1" }, "New-1": { requires: { perl: "9" } } });
  box.write({ "out/r.xml": "old" });
  const { code, stdout } = await box.rs(
    "test",
    "Good",
    "New",
    "--json",
    "--junit",
    "out/r.xml",
    "--html=out/new/r.html",
  );
  assert.deepEqual([code, JSON.parse(stdout).ok], [0, true]);
  const files = readFiles(`${box.dir}/out`);
  assert.deepEqual(Object.keys(files).sort(), ["new/r.html", "r.xml"]);
  assert.match(files["r.xml"], /tests="2" failures="0"/);
  assert.match(files["new/r.html"], /<h1>Nothing failed/);
  assert.equal((await box.rs("test")).code, 2);
});

Deno.test("a place that cannot take a report is refused before any test", async () => {
  await using box = await cpanSandbox({ "Good-1": {} });
  await fails(box.root.test("Good", { html: box.dir }), "usage", /no regular file/);
  await fails(box.root.test("Good", { html: `${box.dir}/r`, junit: `${box.dir}/r` }), "usage", /both/);
  await fails(box.root.test("Good", { junit: `${box.write({ file: "" })}/r.xml` }), "io");
  assert.deepEqual(box.events, []);
});
