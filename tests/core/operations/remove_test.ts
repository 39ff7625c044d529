import assert from "node:assert/strict";
import { add, assertSound, savedBy } from "../../support/packages.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("remove saves edited files, leaves strangers and minds no missing one", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "etc/conf": "a", "etc/gone": "a", "bin/a": "a" });
  box.put({ "etc/conf": "edited", "bin/mine": "mine" });
  Deno.removeSync(`${box.root.path}/etc/gone`);
  assert.deepEqual(savedBy(await box.root.remove("a-1")), { "etc/conf": "edited" });
  assert.deepEqual(box.files(), { "bin/mine": "mine" });
});

Deno.test("removing an earlier owner leaves an edited file alone", async () => {
  await using box = await sandbox();
  for (const name of ["a", "b"]) await add(box, `${name}-1`, { tool: name });
  box.put({ tool: "edited" });
  assert.deepEqual((await box.root.remove("a")).saved, []);
  assert.deepEqual(box.files(), { tool: "edited" });
});

Deno.test("a folder that the user put in place of a file is saved when an earlier owner returns", async () => {
  await using box = await sandbox();
  for (const name of ["a", "b"]) await add(box, `${name}-1`, { x: name });
  Deno.removeSync(`${box.root.path}/x`);
  box.put({ "x/deep/mine": "mine" });
  assert.deepEqual(savedBy(await box.root.remove("b")), { "x/deep/mine": "mine" });
  assert.deepEqual(box.files(), { x: "a" });
});

Deno.test("files are saved when their package file is gone and they are the only copy", async () => {
  await using box = await sandbox();
  box.put({ work: "mine" });
  await box.root.diff("a-1");
  Deno.removeSync(`${box.root.path}/.rs/pool/a-1.rs`);
  assert.deepEqual(savedBy(await box.root.remove("a")), { work: "mine" });
});

Deno.test("a soft removal forgets a package and leaves its files", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/a": "a" });
  await box.root.remove("a", { soft: true });
  assert.deepEqual([box.files(), await box.oids()], [{ "bin/a": "a" }, []]);
  await assertSound(box, ["bin", "bin/a"]);
});

Deno.test("a dry removal shows its plan and changes nothing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  await add(box, "b-1", { tool: "b", conf: "b" });
  box.put({ conf: "edited" });
  const { paths, saved } = await box.root.remove("b", { dry: true });
  assert.deepEqual([paths, saved.map(({ path }) => path)], [{ write: ["tool"], delete: ["conf"] }, ["conf"]]);
  assert.deepEqual([box.files(), await box.oids()], [{ tool: "b", conf: "edited" }, ["b-1", "a-1"]]);
});

Deno.test("a needed package is removed only by force", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("lib-1", { lib: "lib" }));
  await box.root.install(box.recipe("app-1", { app: "app" }, { depends: ["lib"] }));
  await fails(box.root.remove("lib"), "needed", /needed by app-1/);
  await box.root.remove("lib", { force: true });
  assert.deepEqual(box.files(), { app: "app" });
});

Deno.test("an unknown or ambiguous name removes nothing", async () => {
  await using box = await sandbox();
  for (const oid of ["a-1", "a-2"]) await add(box, oid, { [oid]: oid });
  await fails(box.root.remove("a"), "not-found", /ambiguous/);
  await fails(box.root.remove(["a-1", "b"]), "not-found", /not installed/);
  assert.deepEqual(await box.oids(), ["a-2", "a-1"]);
});
