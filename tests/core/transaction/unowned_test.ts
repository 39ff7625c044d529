import assert from "node:assert/strict";
import { add, assertSound, listPermutations, savedBy } from "../../support/packages.ts";
import { fingerprint, sandbox } from "../../support/sandbox.ts";

for (const order of [["a", "b"], ["b", "a"], [["a", "b"]]]) {
  Deno.test(`a covered file in a folder that a package made comes back, removing ${order[0]} first`, async () => {
    await using box = await sandbox();
    await add(box, "a-1", { "usr/bin/a": "a" });
    box.put({ "usr/bin/x": "mine" });
    await add(box, "b-1", { "usr/bin/x": "b" });
    for (const names of order) await box.root.remove(names);
    assert.deepEqual(box.files(), { "usr/bin/x": "mine" });
    await assertSound(box, ["usr", "usr/bin", "usr/bin/x"]);
  });
}

Deno.test("an unowned folder comes back from under a package's file", async () => {
  await using box = await sandbox();
  const mine = { "x/deep/f": "mine", "x/link": "-> deep/f", "x/empty/": "" };
  box.put(mine);
  const before = fingerprint(box.root.path);
  await add(box, "a-1", { x: "a" });
  assert.deepEqual(box.files(), { x: "a" });
  await box.root.remove("a");
  assert.deepEqual(fingerprint(box.root.path), before);
});

for (const order of listPermutations(["a", "b"])) {
  Deno.test(`an unowned file in an owned folder survives a file taking its place, removed as ${order}`, async () => {
    await using box = await sandbox();
    await add(box, "a-1", { "x/a": "a" });
    box.put({ "x/mine": "mine" });
    await add(box, "b-1", { x: "b" });
    for (const name of order) await box.root.remove(name);
    assert.deepEqual(box.files(), { "x/mine": "mine" });
  });
}

Deno.test("the user is told of unowned files that a returning file hides", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { x: "a" });
  await add(box, "b-1", { "x/b": "b" });
  box.put({ "x/mine": "mine" });
  await box.root.remove("b");
  assert.deepEqual(box.files(), { x: "a" });
  assert.match(box.warnings().join(), /x\/mine/);
  await box.root.remove("a");
  assert.deepEqual(box.files(), { "x/mine": "mine" });
});

Deno.test("what lies in a folder is saved when an unowned file takes its place back", async () => {
  await using box = await sandbox();
  box.put({ x: "old" });
  await add(box, "a-1", { "x/a": "a" });
  box.put({ "x/new": "new", "x/covered": "covered" });
  await add(box, "b-1", { "x/covered": "b" });
  assert.deepEqual(savedBy(await box.root.remove(["a", "b"])), { "x/new": "new", "x/covered": "covered" });
  assert.deepEqual(box.files(), { x: "old" });
  assert.deepEqual([...Deno.readDirSync(`${box.root.path}/.rs/kept`)], []);
});

Deno.test("a covered file outlasts a soft removal and other packages passing through its folder", async () => {
  await using box = await sandbox();
  box.put({ "bin/x": "mine" });
  await add(box, "a-1", { "bin/x": "a" });
  await box.root.remove("a", { soft: true });
  await add(box, "b-1", { "bin/b": "b" });
  await box.root.remove("b");
  await box.root.patch("a-1");
  await box.root.remove("a");
  assert.deepEqual(box.files(), { "bin/x": "mine" });
});

Deno.test("an edited file is saved before another package covers it", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { conf: "a" });
  box.put({ conf: "edited" });
  assert.deepEqual(savedBy(await add(box, "b-1", { conf: "b" })), { conf: "edited" });
});

Deno.test("a softly removed file stays when its folder's last owner goes", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/a": "a" });
  box.put({ "bin/x": "mine" });
  await add(box, "b-1", { "bin/x": "b" });
  await box.root.remove("b", { soft: true });
  assert.deepEqual((await box.root.remove("a")).saved, []);
  assert.deepEqual(box.files(), { "bin/x": "b" });
});

for (const order of listPermutations(["a", "b", "c"])) {
  Deno.test(`a covered file survives a diff that put a file in its folder's place, removed as ${order}`, async () => {
    await using box = await sandbox();
    await add(box, "a-1", { "d/a": "a" });
    box.put({ "d/x": "mine" });
    await add(box, "b-1", { "d/x": "b" });
    Deno.removeSync(`${box.root.path}/d`, { recursive: true });
    box.put({ d: "c" });
    await box.root.diff("c-1");
    for (const name of order) await box.root.remove(name);
    assert.deepEqual(box.files(), { "d/x": "mine" });
  });
}
