import assert from "node:assert/strict";
import type { HookInfo, Plugin } from "../../../mod.ts";
import { serveMirror } from "../../recipes/cpan/served_mirror.ts";
import { DATA_MAKEFILE, tarball } from "../../support/fixtures.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const HOOKS = ["Fetch", "Build", "Install", "Test"].flatMap((stage) => [`before${stage}`, `after${stage}`]);

function everyHook(call: (hook: string, info: HookInfo) => unknown): Plugin {
  return Object.fromEntries(HOOKS.map((hook) => [hook, (info: HookInfo) => call(hook, info)]));
}

Deno.test("hooks are called stage by stage, and plugin by plugin", async () => {
  await using box = await sandbox();
  const calls: string[] = [];
  const plugins = [1, 2].map((number) => everyHook((hook, { oid }) => calls.push(`${hook} ${oid} ${number}`)));
  await box.root.install(box.recipe("a-1", { file: "a" }, { test: "true" }), { plugins });
  assert.deepEqual(calls, HOOKS.flatMap((hook) => [`${hook} a-1 1`, `${hook} a-1 2`]));
});

Deno.test("a package from the pool or the cache has only the install stage, and a dry run has none", async () => {
  await using box = await sandbox();
  const calls: string[] = [];
  const [recipe, plugins] = [box.recipe("a-1", { file: "a" }), [everyHook((hook) => calls.push(hook))]];
  await box.root.install(recipe, { plugins, dry: true });
  await box.root.install(recipe);
  await box.root.uninstall("a");
  await box.root.install(recipe, { plugins });
  await using other = await box.open({ root: `${box.dir}/other`, plugins });
  await other.install(recipe);
  assert.deepEqual(calls, ["beforeInstall", "afterInstall", "beforeInstall", "afterInstall"]);
});

Deno.test("whichever hook throws, the command fails and rolls back", async () => {
  await using box = await sandbox();
  for (const [index, hook] of HOOKS.entries()) {
    const plugins = [{ name: "veto", [hook]: () => Promise.reject(new Error("no")) }];
    const recipe = box.recipe(`a-${index}`, { file: "a" }, { test: "true" });
    await fails(
      box.root.install(recipe, { plugins, force: true }),
      "build",
      new RegExp(`veto failed in ${hook} of a-${index}: no`),
    );
    assert.deepEqual([box.files(), await box.oids()], [{}, []]);
  }
});

Deno.test("a source without a hash is downloaded between the fetch hooks, which are called once", async () => {
  await using box = await sandbox();
  await tarball(box, "a-1", { Makefile: DATA_MAKEFILE, data: "x" });
  await using server = serveMirror(box.dir);
  const seen: string[][] = [];
  const note = (): number => seen.push(server.asked());
  const plugins = [{ beforeFetch: note, afterFetch: note }];
  await box.root.install({ name: "a", version: "1", source: { url: `${server.url}/a-1.tar.gz` } }, { plugins });
  assert.deepEqual(seen, [[], ["200 a-1.tar.gz"]]);
});

Deno.test("a profile's plugins are used, and a misspelt hook is refused", async () => {
  await using box = await sandbox();
  const hook = `({ name, version, root }) => Deno.writeTextFileSync(root + ".seen", name + " " + version)`;
  await using root = await box.open({
    profile: box.write({ "good.ts": `export default { plugins: [{ afterInstall: ${hook} }] };` }),
  });
  await root.install(box.recipe("a-1", { file: "a" }));
  assert.equal(Deno.readTextFileSync(`${root.path}.seen`), "a 1");
  await fails(
    box.open({ profile: box.write({ "bad.ts": "export default { plugins: [{ afterMake() {} }] };" }) }),
    "bad-input",
    /plugins/,
  );
});
