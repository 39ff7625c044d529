import assert from "node:assert/strict";
import { copyTree, removeTree } from "../../../core/fs/files.ts";
import type { Options } from "../../../mod.ts";
import { writeRecipe, writing } from "../../support/cookbooks.ts";
import { cpanSandbox, tarball } from "../../support/cpan.ts";
import { repository, savedForms } from "../../support/fixtures.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { fails, readFiles, type Sandbox, sandbox } from "../../support/sandbox.ts";

function configure(box: Sandbox, config: object, folder = "project"): void {
  box.write({ [`${folder}/rs.config.ts`]: `export default ${JSON.stringify(config)};` });
}

function readLock(box: Sandbox, folder = "project") {
  return JSON.parse(Deno.readTextFileSync(`${box.dir}/${folder}/rs.lock`));
}

/** Syncs a project in its own root, and returns what was built and what is then in that root. */
async function sync(box: Sandbox, options: object = {}, folder = "project", opening: Options = {}) {
  await using root = await box.open({ root: undefined, profile: `${box.dir}/${folder}/rs.config.ts`, ...opening });
  const { built } = await root.sync(undefined, options);
  return { built: built.sort(), oids: (await root.list()).map(({ oid }) => oid).sort() };
}

function clone(box: Sandbox, folder: string): void {
  copyTree(`${box.dir}/project`, `${box.dir}/${folder}`, (path) => path === "local");
}

Deno.test("a clone gets the same versions after the mirror, the branch and the cookbook have moved on", async () => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Makefile.PL", requires: ["Leaf"], configure: ["Tool"] },
    "Leaf-1": {},
    "Tool-1": {},
  });
  const repo = await repository(box);
  const tool = {
    name: "tool",
    version: "1",
    source: { git: `file://${repo.dir}` },
    makeInstall: 'cp f "$PREFIX"',
    depends: ["lib"],
  };
  const commit = await repo.commit({ f: "one", "book/lib.json": JSON.stringify(writing("1", "l")) });
  box.write({ "project/own.json": JSON.stringify({ name: "own", ...writing("1", "own"), source: { dir: "." } }) });
  configure(box, { build: `git+file://${repo.dir}`, packages: ["cpan:Top", tool, "./own.json"] });
  const oids = ["Leaf-1", "Top-1", "lib-1", "own-1", "tool-1"];
  assert.deepEqual((await sync(box)).oids, oids);
  const lock = readLock(box);
  assert.deepEqual(Object.keys(lock.packages), ["Leaf", "Tool", "Top", "lib", "own", "tool"]);
  assert.deepEqual([lock.packages.tool.source, lock.packages.Tool.release], [commit, "A/AU/AUTHOR/Tool-1.tar.gz"]);
  assert(!JSON.stringify(lock).includes(box.dir));

  box.publish({ "Top-2": { requires: ["Leaf"] }, "Leaf-2": {}, "Tool-2": {} });
  await repo.commit({ f: "two", "book/lib.json": JSON.stringify(writing("2", "l")) });
  assert.deepEqual(await sync(box), { built: [], oids });
  clone(box, "cold");
  assert.deepEqual(await sync(box, { frozen: true }, "cold", { home: `${box.dir}/other-home` }), {
    built: [...oids, "Tool-1"].sort(),
    oids,
  });
  assert.equal(readFiles(`${box.dir}/cold/local`).f, "one");

  assert.deepEqual((await sync(box, { latest: ["Leaf"] })).oids, ["Leaf-2", ...oids.slice(1)]);
  assert.deepEqual((await sync(box, { latest: true })).oids, ["Leaf-2", "Top-2", "lib-2", "own-1", "tool-1"]);
  assert.equal(readFiles(`${box.dir}/project/local`).f, "two");
  // As after checking out an earlier commit of the project.
  Deno.copyFileSync(`${box.dir}/cold/rs.lock`, `${box.dir}/project/rs.lock`);
  assert.deepEqual((await sync(box, { frozen: true })).oids, oids);

  for (const gone of [box.mirror, repo.dir]) removeTree(gone);
  clone(box, "warm");
  assert.deepEqual(await sync(box, { offline: true }, "warm"), { built: [], oids });
  assert.deepEqual(readLock(box, "warm"), lock);
});

Deno.test("a new request keeps to the locked versions where it can, and moves them where it must", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-1": {} });
  configure(box, { packages: ["Top"] });
  await sync(box);
  box.publish({ "Leaf-2": {}, "Easy-1": { requires: { Leaf: "1" } }, "Picky-1": { requires: { Leaf: "2" } } });
  for (const [name, leaf] of [["Easy", "Leaf-1"], ["Picky", "Leaf-2"]]) {
    removeTree(`${box.dir}/project/local`);
    configure(box, { packages: [name, "Top"] });
    assert.deepEqual((await sync(box)).oids, [`${name}-1`, leaf, "Top-1"].sort());
    assert.equal(`Leaf-${readLock(box).packages.Leaf.version}`, leaf);
  }
});

Deno.test("sync releases what was dropped, and changes neither root nor lock if a part fails", async () => {
  await using box = await sandbox();
  const [a, b] = ["a", "b"].map((name) => ({ name, ...writing("1", name) }));
  configure(box, { packages: [a, b] });
  await sync(box);
  const lock = readLock(box);
  configure(box, { packages: [b, { name: "bad", version: "1", make: "false" }] });
  await fails(sync(box), "build");
  assert.deepEqual([readLock(box), readFiles(`${box.dir}/project/local`)], [lock, { a: "1", b: "1" }]);
  configure(box, { packages: [b] });
  assert.deepEqual([(await sync(box, { dry: true })).oids, readLock(box)], [["a-1", "b-1"], lock]);
  Deno.renameSync(`${box.dir}/project`, `${box.dir}/moved`);
  assert.deepEqual((await sync(box, {}, "moved")).oids, ["b-1"]);
  assert.deepEqual(Object.keys(readLock(box, "moved").packages), ["b"]);
});

Deno.test("what was installed by hand leaves a project's own root, and stays in any other", async () => {
  await using box = await sandbox();
  configure(box, { packages: [] });
  await using own = await box.open({ root: `${box.dir}/project/local` });
  for (const root of [own, box.root]) {
    await root.install(box.recipe("hand-1"));
    assert.deepEqual((await root.sync(`${box.dir}/project`)).removed, root === own ? ["hand-1"] : []);
  }
  assert.match(box.warnings().at(-1)!, /does not list hand-1/);
});

Deno.test("--frozen fails with the difference", async () => {
  await using box = await sandbox();
  const book = (version: string, depends: string[] = []) =>
    box.write({
      "project/book.json": JSON.stringify({
        a: { ...writing(version, "a"), depends, source: { dir: "./src" } },
        b: writing("1", "b"),
      }),
    });
  const differs = async (pattern: RegExp) =>
    assert.match((await fails(sync(box, { frozen: true }), "conflict")).details.output!.join("\n"), pattern);
  book("1");
  box.write({ "project/src/f": "" });
  configure(box, { build: "./book.json", packages: ["a"] });
  await fails(sync(box, { frozen: true }), "not-found", /rs\.lock/);
  await sync(box);
  Deno.chmodSync(`${box.dir}/project/src/f`, 0o664);
  await sync(box, { frozen: true });
  book("2");
  await differs(/a: its version is locked as 1, and is now 2/);
  book("1", ["b"]);
  await differs(/\+ b 1 is needed/);
  book("1");
  box.write({ "project/src/f": "edited" });
  await differs(/a: its source/);
  configure(box, { build: "./book.json", packages: ["b"] });
  await differs(/\+ b is asked for.*\n- a is locked/);
});

Deno.test("a release that is not the locked one is refused", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} });
  configure(box, { packages: ["Leaf"] });
  await sync(box);
  box.publish({ "Leaf-1": { files: { README: "changed" } } });
  clone(box, "other");
  await fails(sync(box, {}, "other", { home: `${box.dir}/other-home` }), "checksum");
});

Deno.test("a lock is read however it was saved, and a faulty one is named", async () => {
  await using box = await sandbox();
  configure(box, { packages: [{ name: "a", ...writing("1", "a") }] });
  await sync(box);
  const text = Deno.readTextFileSync(`${box.dir}/project/rs.lock`);
  for (const bytes of Object.values(savedForms(text))) {
    box.write({ "project/rs.lock": bytes }), await sync(box, { frozen: true });
  }
  const faults = {
    "{": /not valid JSON/,
    "<<<<<<< HEAD\n": /merge conflict/,
    "[]": /not a lock file/,
    [text.replace('"a": {', '"b": {')]: /no entry/,
  };
  for (const [faulty, cause] of Object.entries(faults)) {
    box.write({ "project/rs.lock": faulty }), await fails(sync(box), "bad-input", cause);
  }
  box.write({ "project/rs.lock": '{ "version": 2 }' });
  await fails(sync(box), "newer-format");
});

Deno.test("the function steps of a recipe in the profile share its state, and are cached", async () => {
  await using box = await sandbox();
  box.write({
    "project/rs.config.ts": `let word = "";
      export default { packages: [{ name: "f", version: "1", make() { word = "made"; },
        makeInstall: ({ prefix }) => Deno.writeTextFileSync(prefix + "/f", word) }] };`,
  });
  assert.deepEqual([(await sync(box)).built, (await sync(box)).built], [["f-1"], []]);
  assert.deepEqual(readFiles(`${box.dir}/project/local`), { f: "made" });
});

Deno.test("rs init starts a pure project that syncs, and nothing else loads it unasked", CONFINED, async () => {
  await using box = await sandbox();
  await box.rs("init");
  assert.match(Deno.readTextFileSync(`${box.dir}/rs.config.ts`), /^ {2}pure: true/m);
  const { code, stderr } = await box.rs("sync");
  assert.equal(code, 0, stderr);
  assert.deepEqual([readFiles(`${box.dir}/local`), box.files()], [{ "share/greeting": "hello\n" }, {}]);
  assert.match((await box.rs("list", "--profile", "rs.config.ts")).stdout, /greeting-1\.0/);
  assert.equal((await box.rs("list")).stdout, "");
  assert.equal((await box.rs("sync", "--latest", "greeting")).code, 0);
});

Deno.test("recipes outside the project may have the same file name", async () => {
  await using box = await sandbox();
  for (const name of ["x", "y"]) writeRecipe(box, `${name}/recipe.json`, { name, ...writing("1", name) });
  configure(box, { packages: ["../x/recipe.json", "../y/recipe.json"] });
  for (const frozen of [false, true]) assert.deepEqual((await sync(box, { frozen })).oids, ["x-1", "y-1"]);
  assert.deepEqual(box.warnings(), []);
});

Deno.test("a URL with no hash is pinned until --latest, and outdated sees the profile's own recipes", async () => {
  await using box = await sandbox();
  let f = "one";
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(tarball("a", { f })),
  );
  const recipe = {
    name: "a",
    version: "1",
    source: { url: `http://127.0.0.1:${server.addr.port}/a.tar.gz` },
    makeInstall: 'cp f "$PREFIX"',
  };
  configure(box, { packages: [recipe] });
  await sync(box);
  f = "two";
  clone(box, "other");
  await fails(sync(box, {}, "other", { home: `${box.dir}/other-home` }), "checksum");
  assert.deepEqual((await sync(box)).built, []);
  await sync(box, { latest: ["a"] });
  assert.deepEqual(readFiles(`${box.dir}/project/local`), { f: "two" });
  configure(box, { packages: [{ ...recipe, version: "2" }] });
  await using root = await box.open({ root: undefined, profile: `${box.dir}/project/rs.config.ts` });
  assert.deepEqual((await root.outdated()).map(({ latest }) => latest), ["2"]);
});

Deno.test("a command on a project's root has the user's own profile beneath the project's", async () => {
  await using box = await cpanSandbox({ "Own-1": {} });
  box.write({ "rs.config.ts": "export default { packages: [] };" });
  const { code, stderr } = await box.rs("--profile", "rs.config.ts", "install", "--offline", "--no-test", "Own");
  assert.equal(code, 0, stderr);
  assert(Deno.statSync(`${box.dir}/local/lib/perl5/Own.pm`).isFile);
});
