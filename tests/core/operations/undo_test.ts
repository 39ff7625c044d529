import assert from "node:assert/strict";
import { readState } from "../../support/aftermath.ts";
import { add, assertSound, savedBy } from "../../support/packages.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("history lists what committed, newest first", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  await fails(box.root.remove("b"), "not-found");
  await box.root.diff("nothing-1");
  await box.root.remove("a");
  await box.root.undo();
  assert.deepEqual((await box.root.history()).map((it) => [it.id, it.command, it.installed, it.removed]), [
    [3, "undo", ["a-1"], []],
    [2, "remove a", [], ["a-1"]],
    [1, "patch a-1", ["a-1"], []],
  ]);
});

Deno.test("repeated undo walks back to the empty root, and builds nothing", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { tool: "1", old: "1" }));
  await box.root.install(box.recipe("a-2", { tool: "2" }));
  await add(box, "b-1", { tool: "b" });
  for (const files of [{ tool: "2" }, { tool: "1", old: "1" }, {}]) {
    assert.deepEqual([(await box.root.undo()).built, box.files()], [[], files]);
    await assertSound(box);
  }
  await fails(box.root.undo(), "not-found", /nothing to undo/);
});

Deno.test("undo N goes to any state, and so takes back an undo", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  await add(box, "b-1", { tool: "b" });
  await box.root.undo();
  await add(box, "c-1", { tool: "c" });
  for (const [to, owners] of [[2, ["b-1", "a-1"]], [4, ["c-1", "a-1"]], [3, ["a-1"]], [5, ["b-1", "a-1"]]] as const) {
    await box.root.undo(to);
    assert.deepEqual([(await box.root.which("tool")).owners, box.files()], [owners, { tool: owners[0][0] }]);
  }
  await box.root.undo(0);
  assert.deepEqual(box.files(), {});
  await fails(box.root.undo(99), "not-found", /no transaction 99/);
});

Deno.test("undoing a diff leaves the files, unowned or edited as they were", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { conf: "a" });
  box.put({ conf: "edited", mine: "mine" });
  for (const oid of ["b-1", "a-1"]) {
    await box.root.diff(oid);
    await box.root.undo();
    assert.deepEqual([box.files(), await box.oids()], [{ conf: "edited", mine: "mine" }, ["a-1"]]);
    assert.deepEqual(await box.root.verify(), { added: ["mine"], changed: ["conf"], missing: [] });
  }
});

Deno.test("undoing a soft removal owns the files again, and keeps an edit", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { conf: "a", tool: "a" });
  await box.root.remove("a", { soft: true });
  box.put({ conf: "edited" });
  await box.root.undo();
  assert.deepEqual(await box.root.verify(), { added: [], changed: ["conf"], missing: [] });
  assert.deepEqual([savedBy(await box.root.remove("a")), box.files()], [{ conf: "edited" }, {}]);
});

Deno.test("undo saves an edited file", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { conf: "a" });
  box.put({ conf: "edited" });
  assert.deepEqual([savedBy(await box.root.undo()), box.files()], [{ conf: "edited" }, {}]);
});

Deno.test("after adopt, undo names the erased package and changes nothing, but can pass over it", async () => {
  await using box = await sandbox();
  await add(box, "b-1", { b: "b" });
  await box.root.install(box.recipe("a-1", { a: "a" }));
  await box.root.uninstall("a");
  await box.root.adopt();
  const before = await readState(box.root);
  for (const dry of [true, false]) await fails(box.root.undo(undefined, { dry }), "bad-package", /a-1\.rs is missing/);
  assert.deepEqual(await readState(box.root), before);
  await box.root.undo(0);
  assert.deepEqual(box.files(), {});
});

Deno.test("a dry undo shows its paths and changes nothing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  await add(box, "b-1", { tool: "b", b: "b" });
  const before = await readState(box.root);
  const { removed, paths } = await box.root.undo(undefined, { dry: true });
  assert.deepEqual([removed, paths, await readState(box.root)], [["b-1"], { write: ["tool"], delete: ["b"] }, before]);
});
