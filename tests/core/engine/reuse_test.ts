import assert from "node:assert/strict";
import type { Options, Recipe } from "../../../mod.ts";
import { printModule } from "../../support/fixtures.ts";
import { CHECKOUT, readFiles, run, type Sandbox, sandbox, writeFiles } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

/** What has to be built for a new root that shares the sandbox's cache. */
async function builtAnew(box: Sandbox, request: string | Recipe, options: Options = {}): Promise<string[]> {
  await using root = await box.open({ root: Deno.makeTempDirSync({ dir: box.dir }), ...options });
  const plan = await root.install(request, { dry: true });
  const { built } = await root.install(request);
  assert.deepEqual(plan.built, built, "the plan");
  return built;
}

Deno.test("a package is reused as it is, from the pool, and from the cache", async () => {
  await using box = await sandbox();
  const recipe = box.recipe("a-1", { a: "x" });
  await box.root.install(recipe);
  assert.deepEqual((await box.root.install(recipe)).installed, []);
  await box.root.uninstall("a");
  await box.root.install(recipe);
  await using other = await box.open({ root: `${box.dir}/other` });
  await other.install(recipe);
  assert.deepEqual(box.events.flatMap((it) => it.type === "installed" ? it.from : []), ["build", "pool", "cache"]);
  assert.deepEqual([box.files(), readFiles(other.path)], [{ a: "x" }, { a: "x" }]);
});

Deno.test("another source, recipe, flag, prefix or ignore tree is another build", async () => {
  await using box = await sandbox();
  const recipe = box.recipe("a-1", { a: "x" });
  await box.root.install(recipe);
  assert.deepEqual(await builtAnew(box, recipe, { jobs: 7 }), []);
  assert.deepEqual(await builtAnew(box, box.recipe("a-1", { a: "x" })), []);
  assert.deepEqual(await builtAnew(box, box.recipe("a-1", { a: "y" })), ["a-1"]);
  assert.deepEqual(await builtAnew(box, { ...recipe, env: { A: "1" } }), ["a-1"]);
  const prefixes = ["one", "two"].map((name) => ({ prefix: `${box.dir}/${name}` }));
  for (const options of [{ bootstrap: true }, { strip: true }, { ign: { a: true } }, ...prefixes]) {
    assert.deepEqual(await builtAnew(box, recipe, options), ["a-1"], JSON.stringify(options));
  }
});

Deno.test("an edited patch is another build", { ignore: !has("patch") }, async () => {
  await using box = await sandbox();
  const recipe = box.recipe("a-1", { a: "x\n" }, { patches: [`${box.dir}/p`] });
  for (const line of ["y", "z"]) {
    box.write({ p: `--- a/files/a\n+++ b/files/a\n@@ -1 +1 @@\n-x\n+${line}\n` });
    await box.root.install(recipe);
    assert.deepEqual(box.files(), { a: `${line}\n` });
  }
});

Deno.test("other compiler flags are another build", async () => {
  await using box = await sandbox();
  const file = box.write({ "a.ts": printModule(box.recipe("a-1", { a: "" })) });
  await box.root.install(file);
  const argv = [Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, "install", "--json", file];
  const { stdout } = await run(argv, { env: { ...box.env, CFLAGS: "-DOTHER" } });
  assert.deepEqual(JSON.parse(stdout).built, ["a-1"]);
});

Deno.test("a build that holds its root's path serves no other root", async () => {
  await using box = await sandbox();
  for (const postMakeInstall of ['echo "$PREFIX" > "$PREFIX/a"', 'ln -s "$PREFIX/x" "$PREFIX/a"']) {
    const recipe = box.recipe("a-1", {}, { postMakeInstall });
    await box.root.install(recipe);
    assert.deepEqual(await builtAnew(box, recipe), ["a-1"]);
  }
});

for (const kind of ["depends", "buildDepends"]) {
  Deno.test(`a change in one of its ${kind} is another build`, async () => {
    await using box = await sandbox();
    const app = box.recipe("app-1", { app: "" }, { [kind]: ["lib"] });
    const buildOf = (lib: string): Options => ({ build: { lib: box.recipe("lib-1", { lib }) } });
    await box.root.install(app, buildOf("old"));
    assert.deepEqual(await builtAnew(box, app, buildOf("old")), []);
    assert.deepEqual(await builtAnew(box, app, buildOf("new")), ["lib-1", "app-1"]);
    assert.deepEqual(await builtAnew(box, app, buildOf("old")), []);
  });
}

Deno.test("an untested build does not stand in for a tested one, but the reverse holds", async () => {
  await using box = await sandbox();
  const recipe = box.recipe("a-1", { a: "" }, { test: "true" });
  await box.root.install(recipe, { noTest: true });
  assert.deepEqual((await box.root.install(recipe)).built, ["a-1"]);
  assert.deepEqual(await builtAnew(box, recipe), []);
  assert.deepEqual(await builtAnew(box, recipe, { noTest: true }), []);
});

Deno.test("a closure in a script is built every time", async () => {
  await using box = await sandbox();
  for (const word of ["one", "two"]) {
    await box.root.install({ name: "a", version: "1", makeInstall: ({ $, prefix }) => $`echo ${word} > ${prefix}/a` });
    assert.deepEqual(box.files(), { a: `${word}\n` });
  }
});

Deno.test("a module's functions are reused until its text changes", async () => {
  await using box = await sandbox();
  const module = (word: string): string =>
    `const word = ${word};
    export default { name: "a", version: "1", makeInstall: ({ $, prefix }) => $\`basename \${word} > \${prefix}/a\` };`;
  const file = box.write({ "a.ts": module('"one"') });
  await box.root.install(file);
  assert.deepEqual(await builtAnew(box, file), []);
  box.write({ "a.ts": module('"two"') });
  await box.root.install(file);
  assert.deepEqual(box.files(), { a: "two\n" });
});

Deno.test("a damaged cache entry is built again", async () => {
  for (const extension of [".rs", ".json"]) {
    await using box = await sandbox();
    const recipe = box.recipe("a-1", { a: "x" });
    await using first = await box.open({ root: `${box.dir}/first` });
    await first.install(recipe);
    const cache = `${box.env.RS_HOME}/cache`;
    const paths = Object.keys(readFiles(cache)).filter((path) => path.endsWith(extension));
    writeFiles(cache, Object.fromEntries(paths.map((path) => [path, "damaged"])));
    assert.deepEqual((await box.root.install(recipe)).built, ["a-1"]);
    assert.deepEqual(box.files(), { a: "x" });
  }
});
