import assert from "node:assert/strict";
import { add, assertSound } from "../support/packages.ts";
import { readFiles, sandbox } from "../support/sandbox.ts";

Deno.test("a root reached through a symlink is the same root", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/a": "a" });
  await using root = await box.open({ root: box.write({ alias: "-> root" }) });
  assert.deepEqual((await root.install(box.recipe("b-1", { "bin/b": "b" }))).covered, []);
  assert.deepEqual((await root.which(`${box.dir}/alias/bin/a`)).owners, ["a-1"]);
  await root.remove(["a", "b"]);
  assert.deepEqual(box.files(), {});
});

Deno.test("a moved root keeps its owners and what they cover", async () => {
  await using box = await sandbox();
  box.put({ tool: "mine" });
  for (const name of ["a", "b"]) await add(box, `${name}-1`, { tool: name });
  Deno.renameSync(box.root.path, `${box.dir}/moved`);
  await using root = await box.open({ root: `${box.dir}/moved` });
  await assertSound({ root });
  await root.remove("b");
  assert.deepEqual(readFiles(root.path), { tool: "a" });
  await root.remove("a");
  assert.deepEqual(readFiles(root.path), { tool: "mine" });
});

for (const folder of ["elsewhere", "root/var"]) {
  Deno.test(`the ledger and the pool can lie in ${folder}`, async () => {
    await using box = await sandbox();
    await using root = await box.open({ db: `${box.dir}/${folder}/db`, pool: `${box.dir}/${folder}/pool` });
    box.put({ tool: "a" });
    await root.diff("a-1");
    await root.install(box.recipe("b-1", { tool: "b" }));
    await assertSound({ root });
    await root.remove("b");
    assert.equal(Deno.readTextFileSync(`${root.path}/tool`), "a");
    assert(Deno.statSync(`${box.dir}/${folder}/pool/b-1.rs`).isFile);
    assert.deepEqual(await box.oids(), []);
  });
}

Deno.test("queries do not create the root", async () => {
  await using box = await sandbox();
  assert.deepEqual([await box.root.list(), await box.root.crowded()], [[], []]);
  await assertSound(box);
  assert.throws(() => Deno.lstatSync(box.root.path), Deno.errors.NotFound);
});
