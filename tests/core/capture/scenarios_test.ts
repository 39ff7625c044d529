import assert from "node:assert/strict";
import type { Options, Recipe, Root } from "../../../mod.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { fingerprint, run, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";
import { type Scenario, SCENARIOS } from "./scenarios.ts";

/** Runs a trial under each capture, and checks that both give the same. */
function underBoth(name: string, trial: (box: Sandbox) => Promise<unknown>, ignore = false): void {
  Deno.test(`both captures agree on ${name}`, { ignore }, async (test) => {
    async function under(capture: Options["capture"]): Promise<unknown> {
      await using box = await sandbox({ capture });
      return await trial(box);
    }
    const scanned = await under("scan");
    await test.step({
      name: "overlay",
      ...CONFINED,
      fn: async () => assert.deepEqual(await under("overlay"), scanned),
    });
  });
}

function recipeOf(box: Sandbox, oid: string, script: string, more?: Partial<Recipe>): Recipe {
  const makeInstall = `mkdir -p "\${DESTDIR-}$PREFIX"; cd "\${DESTDIR-}$PREFIX"; ${script}`;
  return box.recipe(oid, {}, { makeInstall, ...more });
}

async function filesOf(root: Root, oid: string) {
  return (await root.tag(oid)).files.map(({ mtime: _, ...file }) => file);
}

async function play(box: Sandbox, scenario: Scenario): Promise<unknown> {
  const { lying = {}, earlier = {}, files = {}, leaves = /^$/ } = scenario;
  await using root = await box.open(scenario.options?.(box.root.path));
  const tree = (): unknown => Object.entries(fingerprint(root.path)).filter(([path]) => !leaves.test(path));
  box.put(lying);
  for (const [oid, script] of Object.entries(earlier)) await root.install(recipeOf(box, oid, script, scenario.recipe));
  const before = tree();

  await root.install(recipeOf(box, "new-2", scenario.script, scenario.recipe));
  const packed = await filesOf(root, "new-2");
  assert.deepEqual(packed.map(({ path, kind }) => kind === "folder" ? `${path}/` : path).sort(), scenario.paths);
  const found = box.files();
  assert.deepEqual(Object.fromEntries(Object.keys(files).map((path) => [path, found[path]])), files);
  // Only a scan cannot tell whether the user edited a file along with the install.
  const warnings = box.warnings().filter((it) => !it.includes("In case you did so too"));
  assert.match(warnings.join("\n"), scenario.warning ?? /^$/);
  const { added, ...faults } = await root.verify();
  assert.deepEqual(faults, { changed: [], missing: [] });
  const installed = tree();

  await root.remove("new-2");
  assert.deepEqual(tree(), before);
  return { packed, added, installed, warnings };
}

for (const [name, scenario] of Object.entries(SCENARIOS)) underBoth(name, (box) => play(box, scenario));

underBoth("the links among a package's files", async (box) => {
  await box.root.install(recipeOf(box, "a-1", "echo same >a; ln a b; cp a c"));
  const [a, b, c] = ["a", "b", "c"].map((name) => Deno.statSync(`${box.root.path}/${name}`).ino);
  assert(a === b && a !== c);
  return await filesOf(box.root, "a-1");
});

underBoth("a prepared folder inside the root", async (box) => {
  box.put({ "src/a/Makefile": 'all:\n\techo >built\ninstall:\n\techo >late\n\techo a >"$$ROOT/a"\n' });
  await box.root.compile(`${box.root.path}/src/a`, "a-1", { prepared: true });
  assert.deepEqual(Object.keys(box.files()), ["a", "src/a/Makefile", "src/a/built", "src/a/late"]);
  assert.deepEqual((await filesOf(box.root, "a-1")).map(({ path }) => path), ["a"]);
  return fingerprint(box.root.path);
});

underBoth("the commands of a function, which see each other's files", async (box) => {
  await box.root.install(box.recipe("a-1", { first: "1" }, {
    async postMakeInstall({ $, prefix }) {
      await $`mv ${prefix}/first ${prefix}/second`;
      await $`cp ${prefix}/second ${prefix}/third`;
    },
  }));
  assert.deepEqual(box.files(), { second: "1", third: "1" });
  return await filesOf(box.root, "a-1");
});

underBoth("a function that writes by itself", async (box) => {
  const postMakeInstall: Recipe["postMakeInstall"] = ({ prefix }) => Deno.writeTextFileSync(`${prefix}/own`, "2");
  await box.root.install(box.recipe("a-1", { first: "1" }, { postMakeInstall }));
  const files = await filesOf(box.root, "a-1");
  assert.deepEqual(files.map(({ path }) => path), ["first", "own"]);
  return files;
});

underBoth("a stripped program", async (box) => {
  box.write({ "main.c": "int main(void) { return 0; }\n" });
  await run(["cc", "-o", "program", "main.c"], { cwd: box.dir });
  const script = `cp "${box.dir}/program" a; chmod 555 a; ln a b`;
  await box.root.install(recipeOf(box, "a-1", script), { strip: true });
  const files = await filesOf(box.root, "a-1");
  assert(files[0].size < Deno.statSync(`${box.dir}/program`).size);
  assert.deepEqual(files.map(({ mode, link }) => [mode, link]), [[0o555, undefined], [0o555, "a"]]);
  assert.equal((await run([`${box.root.path}/b`])).code, 0);
  return files;
}, !has("strip"));

underBoth("an upgrade after a folder was moved out of the root and linked", async (box) => {
  await box.root.install(box.recipe("a-1", { "lib/a": "old" }));
  Deno.renameSync(`${box.root.path}/lib`, `${box.dir}/moved`);
  box.put({ lib: `-> ${box.dir}/moved` });
  await box.root.install(box.recipe("a-2", { b: "new" }));
  assert.equal(Deno.readTextFileSync(`${box.dir}/moved/a`), "old");
  return Object.keys(box.files());
});

underBoth("an ignored path below a symlink that becomes a folder", async (box) => {
  box.write({ "outside/": "" });
  box.put({ var: `-> ${box.dir}/outside` });
  const recipe = recipeOf(box, "a-1", "rm var; mkdir var; echo >var/log; echo >a");
  await box.root.install(recipe, { ign: { var: { log: true } } });
  assert.deepEqual(fingerprint(`${box.dir}/outside`), {});
  return await filesOf(box.root, "a-1");
});
