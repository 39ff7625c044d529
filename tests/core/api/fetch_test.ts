import assert from "node:assert/strict";
import { serveMirror } from "../../recipes/cpan/served_mirror.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { DATA_MAKEFILE, tarball } from "../../support/fixtures.ts";
import { fails } from "../../support/sandbox.ts";

Deno.test("fetch gathers every phase's prerequisites, even those that only configure knows or the root has", async () => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Makefile.PL", configure: ["Conf"], build: ["Tool"], test: ["Probe"], dynamic: ["Hidden"] },
    "Hidden-1": { requires: ["Leaf"] },
    ...{ "Conf-1": {}, "Tool-1": {}, "Probe-1": {}, "Leaf-1": {}, "Unrelated-1": {} },
  });
  await box.root.install("Leaf", { noTest: true });
  const output = `${box.dir}/out`;
  const { files, incomplete } = await box.root.fetch("Top", { output });
  assert.deepEqual(files.map(({ oid }) => oid).sort(), ["Conf-1", "Hidden-1", "Leaf-1", "Probe-1", "Tool-1", "Top-1"]);
  assert.deepEqual([incomplete, await box.oids(), [...Deno.readDirSync(`${box.env.RS_HOME}/build`)]], [
    [],
    ["Leaf-1"],
    [],
  ]);
  await using other = await box.open({
    root: `${box.dir}/other`,
    home: `${box.dir}/other-home`,
    mirror: output,
    offline: true,
  });
  assert.deepEqual((await other.install("Top")).installed, ["Leaf-1", "Hidden-1", "Top-1"]);
  assert.deepEqual(box.warnings(), []);
});

Deno.test("fetch adds to a mirror, and indexes a release that no index lists", async () => {
  await using box = await cpanSandbox({ "A-1": {}, "Bee-1": { indexed: [] } });
  const output = `${box.dir}/out`;
  await box.root.fetch("A", { output });
  await box.root.fetch("AUTHOR/Bee-1.tar.gz", { output });
  assert.deepEqual((await box.root.install(["A", "Bee~1"], { mirror: output, noTest: true })).installed.sort(), [
    "A-1",
    "Bee-1",
  ]);
  assert.deepEqual(box.warnings(), []);
});

Deno.test("a recipe's archive goes in distfiles, under its own name", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} }, { noTest: true });
  await tarball(box, "tool-1", { Makefile: DATA_MAKEFILE, data: "x" });
  await using server = serveMirror(box.dir);
  const build = { tool: { version: "1", source: { url: `${server.url}/tool-1.tar.gz` }, depends: ["cpan:Leaf"] } };
  const { dir, files } = await box.root.fetch("tool", { build, output: `${box.dir}/out` });
  assert.deepEqual(files.map(({ path }) => path), ["distfiles/tool-1.tar.gz", "authors/id/A/AU/AUTHOR/Leaf-1.tar.gz"]);
  await using other = await box.open({
    home: `${box.dir}/other-home`,
    mirror: dir,
    distfiles: `${dir}/distfiles`,
    offline: true,
  });
  assert.deepEqual((await other.install("tool", { build })).installed, ["Leaf-1", "tool-1"]);
});

Deno.test("fetch says what may be missing, and fails on what nobody has", async () => {
  await using box = await cpanSandbox({
    "Fussy-1": { installer: "Makefile.PL", meta: "1.4", requires: ["Leaf"], prelude: "die 'no libfoo'" },
    "Broken-1": { requires: ["Absent"] },
    "Leaf-1": {},
  });
  const options = { output: `${box.dir}/out`, build: { local: box.recipe("local-1") } };
  const { files, incomplete } = await box.root.fetch(["Fussy", "local"], options);
  assert.deepEqual([files, incomplete].map((list) => list.map(({ oid }) => oid)), [["Fussy-1", "Leaf-1"], [
    "Fussy-1",
    "local-1",
  ]]);
  assert.match(box.warnings()[0], /may be missing.*configure failed/);
  await fails(box.root.fetch("Broken", options), "not-found", /Broken-1 needs.*Absent/);
});
