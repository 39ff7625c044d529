import assert from "node:assert/strict";
import { add, assertSound, listPermutations } from "../../support/packages.ts";
import { fingerprint, sandbox } from "../../support/sandbox.ts";

for (const order of listPermutations(["a", "b", "c"])) {
  Deno.test(`owners stack over an unowned file, removed as ${order}`, async () => {
    await using box = await sandbox();
    box.put({ "bin/tool": "mine" });
    const before = fingerprint(box.root.path);
    let left = ["a", "b", "c"];
    for (const name of left) {
      await add(box, `${name}-1`, { "bin/tool": name, [`share/${name}/doc`]: name, "var/empty/": "" });
    }
    for (const name of order) {
      assert.deepEqual((await box.root.remove(name)).saved, []);
      left = left.filter((other) => other !== name);
      assert.equal(box.files()["bin/tool"], left.at(-1) ?? "mine");
      await assertSound(box, left.length > 0 ? [] : ["bin", "bin/tool"]);
    }
    assert.deepEqual(fingerprint(box.root.path), before);
    assert.deepEqual([...Deno.readDirSync(`${box.root.path}/.rs/kept`)], []);
  });

  Deno.test(`a folder, a file and a symlink at one path leave nothing, removed as ${order}`, async () => {
    await using box = await sandbox();
    const trees: Record<string, Record<string, string>> = {
      a: { "x/deep/f": "a" },
      b: { x: "b" },
      c: { x: "-> nowhere" },
    };
    let left = ["a", "b", "c"];
    for (const name of left) await add(box, `${name}-1`, trees[name]);
    for (const name of order) {
      await box.root.remove(name);
      left = left.filter((other) => other !== name);
      assert.deepEqual(box.files(), trees[left.at(-1) ?? ""] ?? {});
      await assertSound(box);
    }
  });
}

Deno.test("covering a file is reported with its former owner", async () => {
  await using box = await sandbox();
  box.put({ mine: "mine" });
  await add(box, "a-1", { tool: "a" });
  const { covered } = await add(box, "b-1", { tool: "b", mine: "b" });
  assert.deepEqual(covered, [{ path: "mine", by: "b-1", from: undefined }, { path: "tool", by: "b-1", from: "a-1" }]);
});

Deno.test("an empty folder that was there first stays, with its mode", async () => {
  await using box = await sandbox();
  box.put({ "bin/": "" });
  Deno.chmodSync(`${box.root.path}/bin`, 0o750);
  const before = fingerprint(box.root.path);
  await add(box, "a-1", { "bin/a": "a" });
  await box.root.remove("a");
  assert.deepEqual(fingerprint(box.root.path), before);
});
