import assert from "node:assert/strict";
import { add, assertSound, buildPackage } from "../../support/packages.ts";
import { fails, readFiles, sandbox } from "../../support/sandbox.ts";

Deno.test("an absolute symlink is recorded and removed, never followed", async () => {
  await using box = await sandbox();
  const outside = box.write({ "outside/f": "safe" });
  await box.root.install(box.recipe("a-1", { "bin/x": `-> ${outside}`, dir: `-> ${box.dir}/outside` }));
  assert.deepEqual((await box.root.which("bin/x")).owners, ["a-1"]);
  await add(box, "b-1", { "bin/x": "b" });
  await box.root.remove(["a", "b"]);
  assert.deepEqual([box.files(), readFiles(`${box.dir}/outside`)], [{}, { f: "safe" }]);
});

Deno.test("removal does not follow a symlink that took a folder's place", async () => {
  await using box = await sandbox();
  box.write({ "outside/f": "a" });
  await add(box, "a-1", { "lib/f": "a" });
  Deno.removeSync(`${box.root.path}/lib`, { recursive: true });
  box.put({ lib: "-> ../outside" });
  await box.root.remove("a");
  assert.deepEqual([box.files(), readFiles(`${box.dir}/outside`)], [{ lib: "-> ../outside" }, { f: "a" }]);
});

Deno.test("an earlier owner's file is not restored through a symlink", async () => {
  await using box = await sandbox();
  box.write({ "outside/f": "safe" });
  await add(box, "a-1", { "lib/f": "a" });
  await add(box, "b-1", { "lib/f": "b" });
  Deno.removeSync(`${box.root.path}/lib`, { recursive: true });
  box.put({ lib: "-> ../outside" });
  await fails(box.root.remove("b"), "conflict", /symlink/);
  assert.deepEqual(readFiles(`${box.dir}/outside`), { f: "safe" });
});

Deno.test("one package's symlink does not lead another's files out in the same command", async () => {
  await using box = await sandbox();
  box.write({ "outside/": "" });
  await box.root.patch([
    await buildPackage(box, "a-1", { lib: "-> ../outside" }),
    await buildPackage(box, "b-1", { "lib/f": "b" }),
  ]);
  assert.deepEqual(readFiles(`${box.dir}/outside`), {});
  await assertSound(box);
});

Deno.test("a symlink does not lead a package into the root's records", async () => {
  await using box = await sandbox();
  box.put({ lib: "-> .rs" });
  await fails(add(box, "a-1", { "lib/ledger.db": "junk" }), "conflict", /rs itself uses/);
  assert.deepEqual(await box.oids(), []);
});

for (const place of ["db", "pool", "home"]) {
  Deno.test(`a file cannot take the place of a folder above the ${place}`, async () => {
    await using box = await sandbox();
    await using root = await box.open({ [place]: `${box.root.path}/var/lib/${place}` });
    await root.install(box.recipe("a-1", { a: "a" }));
    await fails(root.patch(await buildPackage(box, "b-1", { var: "b" })), "conflict", /rs itself uses/);
    await root.patch(await buildPackage(box, "c-1", { "var/c": "c" }));
    assert.deepEqual((await root.remove(["a", "c"])).saved, []);
  });
}
