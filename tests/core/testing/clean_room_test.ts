import assert from "node:assert/strict";
import { isFolder } from "../../../core/fs/files.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { fails, fingerprint } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";
import { byRequest } from "./fixtures.ts";

Deno.test("what only a prerequisite's build needs is out of reach, with a cold cache and a warm one", async () => {
  await using box = await cpanSandbox({
    "Tool-1": {},
    "Leaf-1": {},
    "Middle-1": { installer: "Build.PL", configure: ["Tool"], requires: ["Leaf"], check: "die" },
    "Forgets-1": { requires: ["Middle"], check: "require Tool" },
    "Declares-1": { requires: ["Middle"], test: ["Tool"], check: "require Leaf" },
  });
  for (const from of ["build", "cache"]) {
    box.events.length = 0;
    const { cells: [cell] } = await box.root.test("Forgets");
    assert.deepEqual(box.events.flatMap((it) => it.type === "installed" && it.oid === "Middle-1" ? it.from : []), [
      from,
    ]);
    assert.deepEqual([cell.grade, cell.undeclared, cell.withheld], ["fail", ["Tool"], undefined]);
    assert.deepEqual(cell.depends, { "Forgets-1": ["Middle-1"], "Middle-1": ["Leaf-1"], "Leaf-1": [] });
  }
  // With a cold cache, Tool leaves the root after the build of Middle and has to come back for the tests.
  await using cold = await box.open({ home: `${box.dir}/cold` });
  const { cells: [cell] } = await cold.test("Declares");
  assert.deepEqual([cell.grade, cell.depends["Declares-1"]], ["pass", ["Middle-1", "Tool-1"]]);
});

Deno.test("a module of the system's is out of reach, even with useSystem and under taint", async () => {
  await using box = await cpanSandbox({
    "Forgets-1": { check: "require Stray", files: { "t/taint.t": "#!perl -T\nrequire Stray; print qq{1..1\\nok\\n}" } },
    "Declares-1": { test: ["Stray"], check: "1" },
  });
  // To rs, every folder of @INC but perl's own two is the system's.
  box.write({ "site/Stray.pm": "1;" });
  const perl = box.write({ "bin/perl": `#!/bin/sh\nPERL5LIB="$PERL5LIB:${box.dir}/site" exec "${realPerl()}" "$@"\n` });
  await box.root.install("Forgets", { perl, useSystem: true });
  const { Forgets, Declares } = byRequest(await box.root.test(["Forgets", "Declares"], { perl, useSystem: true }));
  assert.deepEqual([Forgets.grade, Forgets.undeclared], ["fail", ["Stray"]]);
  assert.deepEqual(Forgets.files.map(({ ok }) => ok), [false, false]);
  assert.match(Declares.withheld ?? "", /prerequisite/);

  function realPerl(): string {
    return new TextDecoder().decode(new Deno.Command("perl", { args: ["-e", "print $^X"] }).outputSync().stdout);
  }
});

Deno.test("the likely cause is what a failure could not load, and was not declared for that phase", async () => {
  await using box = await cpanSandbox({
    "Leaf-1": {},
    "Late-1": { installer: "Build.PL", requires: ["Leaf"], prelude: "require Leaf" },
    "Based-1": {
      check: "require base; base->import('Leaf')",
      files: { "t/optional.t": "eval { require Optional } or warn $@; print qq{1..1\\nok\\n}" },
    },
  });
  const { cells } = await box.root.test(["Late", "Based"]);
  assert.deepEqual(cells.map(({ grade, undeclared }) => [grade, undeclared]), [["unknown", ["Leaf"]], ["fail", [
    "Leaf",
  ]]]);
});

Deno.test("the user's root is neither seen nor touched, and no clean room is left", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Forgets-1": { check: "require Leaf" } });
  await box.root.test("Leaf");
  assert(!isFolder(box.root.path));
  await box.root.install("Leaf");
  const state =
    async () => [fingerprint(box.root.path), fingerprint(`${box.root.path}/.rs/pool`), await box.root.history()];
  const before = await state();
  Object.assign(box.env, { PERL5LIB: `${box.root.path}/lib/perl5` });
  const { code, stdout } = await box.rs("test", "Forgets", "Leaf");
  assert.equal(code, 1);
  assert.match(stdout, /^Forgets-1 +fail\nLeaf-1 +unknown\n.*Likely cause: it uses Leaf without/ms);
  assert.deepEqual(await state(), before);
  assert.deepEqual([...Deno.readDirSync(`${box.env.RS_HOME}/build`)], []);
});

Deno.test("each perl runs its own cell, and a plain recipe runs once", { ignore: !has("debugperl") }, async () => {
  await using box = await cpanSandbox({ "Picky-1": { installer: "Makefile.PL", check: "die if $^X =~ /debugperl/" } });
  const plain = box.recipe("plain-1", { file: "" }, { test: "true" });
  const { cells } = await box.root.test(["Picky", plain, "Nowhere", "Picky"], { perl: ["perl", "debugperl", "perl"] });
  assert.deepEqual(cells.map(({ oid, perl, grade }) => [oid, perl?.path.split("/").at(-1), grade]), [
    ["Picky-1", "perl", "pass"],
    ["Picky-1", "debugperl", "fail"],
    ["plain-1", undefined, "pass"],
    ["Nowhere", "perl", "unknown"],
    ["Nowhere", "debugperl", "unknown"],
  ]);
});

Deno.test("a perl that is not there is refused before anything is built", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} });
  await fails(box.root.test("Leaf", { perl: ["perl", `${box.dir}/no/perl`] }), "missing-tool");
  assert.deepEqual(box.events, []);
});
