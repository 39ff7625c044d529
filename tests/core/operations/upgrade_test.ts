import assert from "node:assert/strict";
import { removeTree } from "../../../core/fs/files.ts";
import { library, program, writeRecipe, writing } from "../../support/cookbooks.ts";
import { project, repository } from "../../support/fixtures.ts";
import { fails, run, sandbox } from "../../support/sandbox.ts";

Deno.test("an upgrade builds again what linked against the library, or refuses if it cannot", async () => {
  await using box = await sandbox();
  writeRecipe(box, "book/v.json", library("v", "1"));
  writeRecipe(box, "book/app.json", program("app", "v"));
  await box.root.install("app", { build: `${box.dir}/book` });
  writeRecipe(box, "book/v.json", library("v", "2"));
  assert.deepEqual((await box.root.upgrade([], { dry: true })).built, ["v-2", "app-1"]);
  assert.deepEqual((await box.root.upgrade()).built, ["v-2", "app-1"]);
  assert.equal((await run([`${box.root.path}/bin/app`])).stdout, "2");

  const build = { own: program("own", "v", { depends: [] }) };
  await box.root.compile(project(box, {}).source!.dir!, "own-1", { build });
  writeRecipe(box, "book/v.json", library("v", "3"));
  await fails(box.root.upgrade(), "needed", /own-1 would have to be built again.*rs compile/);
  assert.equal((await run([`${box.root.path}/bin/own`])).stdout, "2");
  await box.root.upgrade([], { force: true });
  assert.deepEqual((await box.root.verify()).unloadable, [{ path: "bin/own", library: "libv.so.2", owner: "own-1" }]);
});

Deno.test("a changed recipe, patch or branch is an update at the same version, with its reason", async () => {
  await using box = await sandbox();
  const repo = await repository(box);
  await repo.commit({ f: "one\n" });
  const recipe = { version: "1", source: { git: repo.dir }, makeInstall: 'cp f "$PREFIX"' };
  writeRecipe(box, "book/p.json", recipe);
  await box.root.install("p", { build: `${box.dir}/book` });
  async function expect(reason: RegExp, files: object): Promise<void> {
    const [update, ...others] = await box.root.outdated();
    assert.deepEqual([update.latest, others], ["1", []]);
    assert.match(update.reason!, reason);
    await box.root.upgrade();
    assert.deepEqual([box.files(), await box.root.outdated()], [files, []]);
  }
  const commit = await repo.commit({ f: "two\n" });
  await expect(new RegExp(`commit ${commit.slice(0, 12)}`), { f: "two\n" });
  const patches = [box.write({ "fix.patch": "--- a/f\n+++ b/f\n@@ -1 +1 @@\n-two\n+three\n" })];
  writeRecipe(box, "book/p.json", { ...recipe, patches });
  await expect(/its patches/, { f: "three\n" });
  writeRecipe(box, "book/p.json", { ...recipe, patches, makeInstall: 'cp f "$PREFIX/g"' });
  await expect(/its recipe/, { g: "three\n" });
});

Deno.test("a bare name is the newest entry at any depth, and an upgrade never goes back", async () => {
  await using box = await sandbox();
  for (const [path, version] of [["a", "5.3"], ["x/y/b", "5.10"], ["c", "5.10-rc1"]]) {
    writeRecipe(box, `book/${path}.json`, { name: "lua", ...writing(version, "v") });
  }
  await box.root.install("lua", { build: `${box.dir}/book` });
  removeTree(`${box.dir}/book/x`);
  await box.root.upgrade("lua");
  assert.deepEqual(box.files(), { v: "5.10" });
});

Deno.test("the search of a cookbook runs no script, and nothing in a recipe's source", async () => {
  await using box = await sandbox();
  const trap = `Deno.writeTextFileSync("${box.dir}/ran", "");`;
  writeRecipe(box, "book/p.json", { ...writing("1", "p"), source: { dir: "./src" } });
  box.write({
    "book/src/deep/main.ts": `${trap} export default {};`,
    "book/scripts/release.ts": trap,
    "book/data/table.json": "[1]",
  });
  await box.root.install("p", { build: `${box.dir}/book` });
  assert.throws(() => Deno.statSync(`${box.dir}/ran`));
  assert.deepEqual(box.warnings().map((it) => /table\.json.*left out/.test(it)), [true]);
});

Deno.test("a recipe that is gone is reported, and no namesake takes its place", async () => {
  await using box = await sandbox({ offline: true });
  const file = writeRecipe(box, "mine/hello.json", writing("1", "mine"));
  writeRecipe(box, "theirs/hello.json", writing("9", "theirs"));
  await box.root.install("hello", { build: `${box.dir}/mine` });
  assert.deepEqual(await box.root.outdated({ build: `${box.dir}/theirs` }), []);
  Deno.removeSync(file);
  await box.root.upgrade();
  await box.root.install("hello");
  assert.deepEqual(box.files(), { mine: "1" });
  assert.match(box.warnings()[0], /hello-1 is gone from .*mine/);
  await fails(box.root.upgrade("hello"), "not-found", /is gone/);
  assert.doesNotMatch((await box.rs("outdated")).stderr, /up to date/);
});

Deno.test("a cookbook in git is remembered, followed, and there without its repository", async () => {
  await using box = await sandbox();
  const repo = await repository(box);
  await repo.commit({ "tools/p.json": JSON.stringify(writing("1", "p")) });
  await repo.git("branch", "-M", "stable");
  await box.root.install("p", { build: `git+file://${repo.dir}#stable` });
  await repo.commit({ "tools/p.json": JSON.stringify(writing("2", "p")) });
  await box.root.upgrade();
  assert.deepEqual(box.files(), { p: "2" });
  removeTree(repo.dir);
  assert.deepEqual(await box.root.outdated({ offline: true }), []);
  assert.deepEqual(box.warnings(), []);
});

Deno.test("a root remembers its prefix", async () => {
  await using box = await sandbox();
  const at = (version: string) => writeRecipe(box, "p.json", box.recipe(`p-${version}`, { "bin/p": version }));
  await using first = await box.open({ prefix: "/usr" });
  await first.install(at("1"));
  at("2");
  await using later = await box.open();
  await later.upgrade();
  assert.deepEqual(box.files(), { "usr/bin/p": "2" });
});

Deno.test("in a moved root, whatever holds the old path is built again or named", async () => {
  await using box = await sandbox();
  const holder = (name: string) => ({ name, version: "1", makeInstall: `echo "$PREFIX" > "$PREFIX/${name}"` });
  const files = ["a", "b"].map((name) => writeRecipe(box, `${name}.json`, holder(name)));
  await box.root.install([...files, holder("c"), box.recipe("free-1", { free: "" })]);
  Deno.renameSync(box.root.path, `${box.dir}/moved`);
  await using moved = await box.open({ root: `${box.dir}/moved` });
  assert.deepEqual((await moved.install(files[0])).built, ["a-1"]);
  assert.match(box.warnings().at(-1)!, /still hold the path .*: b-1, c-1\./);
  assert.deepEqual((await moved.upgrade()).built, ["b-1"]);
  assert.match(box.warnings().at(-1)!, /: c-1\./);
  assert.equal(Deno.readTextFileSync(`${moved.path}/b`), `${moved.path}\n`);
});

Deno.test("names with @ or : work, and a root with a colon is refused where it cannot", async () => {
  await using box = await sandbox();
  const book = (version: string) =>
    box.write({ "book.json": JSON.stringify({ "node@18": writing(version, "n"), "a:b": writing(version, "a") }) });
  await box.root.install(["node@18", "a:b"], { build: book("1") });
  book("2");
  await box.root.upgrade();
  assert.deepEqual(box.files(), { n: "2", a: "2" });
  await box.root.uninstall(["node@18", "a:b"]);
  assert.deepEqual(box.files(), {});
  await using odd = await box.open({ root: `${box.dir}/10:30` });
  await fails(odd.env(), "usage", /colon/);
  await fails(odd.install([box.recipe("top-1", {}, { depends: ["dep"] }), box.recipe("dep-1")]), "usage", /colon/);
});

Deno.test("--latest takes no dependency back", async () => {
  await using box = await sandbox();
  const book = (lib: string, app: string) => ({
    lib: writing(lib, "lib"),
    app: { ...writing(app, "app"), depends: ["lib"] },
  });
  await box.root.install("app", { build: book("2", "1") });
  await box.root.upgrade("app", { build: book("1", "2"), latest: true });
  assert.deepEqual(box.files(), { lib: "2", app: "2" });
});

Deno.test("a program from patch holds back a library that changes under the same soname", async () => {
  await using box = await sandbox();
  const build = { v: library("v", "1"), app: program("app", "v") };
  await box.root.install(["v", "app"], { build });
  Deno.copyFileSync(`${box.root.path}/.rs/pool/app-1.rs`, `${box.dir}/copy-1.rs`);
  await box.root.uninstall("app");
  await box.root.patch(`${box.dir}/copy-1.rs`);
  await fails(
    box.root.upgrade([], { build: { v: library("v", "1", 7) } }),
    "needed",
    /copy-1.*libv\.so\.1, which has changed/,
  );
});
