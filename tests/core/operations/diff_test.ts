import assert from "node:assert/strict";
import { add, assertSound, listPermutations } from "../../support/packages.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("diff adopts unowned files, and a second one records only what is new", async () => {
  await using box = await sandbox();
  box.put({ "bin/a": "a" });
  assert.deepEqual(await box.root.diff("a-1"), { added: ["bin", "bin/a"], changed: [], missing: [] });
  box.put({ "bin/a": "b", "bin/b": "b" });
  assert.deepEqual(await box.root.diff("b-1"), { added: ["bin/b"], changed: ["bin/a"], missing: [] });
  await box.root.remove("b");
  assert.deepEqual(box.files(), { "bin/a": "a" });
  await box.root.remove("a");
  assert.deepEqual(box.files(), {});
});

Deno.test("a dry diff changes nothing, not even the root's records", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  box.put({ a: "edited", b: "b" });
  const before = fingerprint(`${box.root.path}/.rs`);
  assert.deepEqual(await box.root.diff("b-1", { dry: true }), { added: ["b"], changed: ["a"], missing: [] });
  assert.deepEqual(fingerprint(`${box.root.path}/.rs`), before);
});

const SHAPES: Record<string, Record<string, string>> = {
  file: { x: "file" },
  folder: { "x/deep/f": "folder" },
  symlink: { x: "-> real" },
};

for (const [from, to] of listPermutations(Object.keys(SHAPES))) {
  Deno.test(`a ${from} replaced by a ${to} is recorded, undone and patched again`, async () => {
    await using box = await sandbox();
    const [first, second] = [from, to].map((kind) => ({ ...SHAPES[kind], "real/": "" }));
    await add(box, "a-1", first);
    Deno.removeSync(`${box.root.path}/x`, { recursive: true });
    box.put(second);
    assert.deepEqual((await box.root.diff("b-1")).changed, ["x"]);
    await assertSound(box);
    await box.root.remove("b");
    assert.deepEqual(box.files(), first);
    // A package's folder goes where a link leads, unless it is known to replace it.
    await box.root.patch("b-1");
    assert.deepEqual(box.files(), second);
    await box.root.remove("a");
    assert.deepEqual(box.files(), SHAPES[to]);
    await box.root.remove("b");
    assert.deepEqual(box.files(), {});
  });
}

Deno.test("an oid cannot leave the pool", async () => {
  await using box = await sandbox();
  box.put({ a: "a" });
  await fails(box.root.diff("../a-1"), "usage", /oid/);
  assert.deepEqual(await box.oids(), []);
});
