import assert from "node:assert/strict";
import { walk } from "../../../core/fs/files.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { fingerprint } from "../../support/sandbox.ts";

Deno.test("a reinstall builds nothing, with the mirror and the build cache gone", async () => {
  await using box = await cpanSandbox({
    "Top-1": { requires: { Leaf: "1", Top: "0" }, test: ["Tester"] },
    "Leaf-1": {},
    "Tester-1": {},
  });
  await box.root.install("Top");
  const before = fingerprint(box.root.path);
  for (const folder of [box.mirror, box.env.RS_HOME]) Deno.removeSync(folder, { recursive: true });
  for (const form of ["Top", "Top@1", "Top-1", "AUTHOR/Top-1.tar.gz"]) {
    await box.root.uninstall("Top");
    const { built, installed } = await box.root.install(form);
    assert.deepEqual([built, installed], [[], ["Leaf-1", "Top-1"]], form);
    assert.deepEqual(fingerprint(box.root.path), before);
  }
});

Deno.test("going back to a version in the pool needs no build and no mirror", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  await box.root.install(["Foo", box.recipe("tool-1"), box.recipe("ssl-1.1w")]);
  box.publish({ "Foo-2": {} });
  await box.root.install(["Foo@2", box.recipe("tool-2"), box.recipe("ssl-3")]);
  Deno.removeSync(box.mirror, { recursive: true });
  assert.deepEqual((await box.root.install(["Foo@1", "tool@1", "ssl@1.1w"])).built, []);
  assert.deepEqual(await box.installed(), ["Foo-1", "ssl-1.1w", "tool-1"]);
});

Deno.test("an old version from the pool gives way when something needs a later one", async () => {
  for (const first of ["Easy", "Leaf"]) {
    await using box = await cpanSandbox({ "Leaf-1": {} });
    await box.root.install("Leaf");
    await box.root.uninstall("Leaf");
    box.publish({
      "Leaf-2": {},
      "Easy-1": { requires: ["Leaf"] },
      "Picky-1": { requires: ["Easy"], test: { Leaf: "2" } },
    });
    await box.root.install([first, "Picky"]);
    assert.deepEqual(await box.installed(), ["Easy-1", "Leaf-2", "Picky-1"]);
    assert.deepEqual((await box.root.direct()).map(({ name }) => name).sort(), [first, "Picky"]);
  }
});

Deno.test("an untested build does not stand in for a tested one", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  await box.root.install("Foo", { noTest: true });
  await box.root.uninstall("Foo");
  assert.deepEqual((await box.root.install("Foo")).built, ["Foo-1"]);
  await box.root.uninstall("Foo");
  assert.deepEqual((await box.root.install("Foo", { noTest: true })).built, []);
});

Deno.test("adopt leaves no sign of an orphan in the pool, the ledger or the cache", async () => {
  await using box = await cpanSandbox({ "Gone-1": { test: ["Helper"] }, "Helper-1": {}, "Kept-1": {} });
  await box.root.install(["Gone", "Kept"], { noTest: true });
  box.publish({ "Gone-2": { test: ["Helper"] } });
  await box.root.upgrade();
  await box.root.uninstall("Gone");
  assert.deepEqual((await box.root.adopt()).erased.sort(), ["Gone-1", "Gone-2", "Helper-1"]);
  assert.deepEqual([await box.installed(), await box.orphans()], [["Kept-1"], []]);
  const left = (folder: string): string[] => [...walk(folder)].map(([path]) => path);
  assert.deepEqual(left(`${box.root.path}/.rs`).filter((path) => /Gone|Helper/.test(path)), []);
  assert.deepEqual(left(box.env.RS_HOME).filter((path) => /Gone|Helper/.test(path)), []);
  assert.equal(left(`${box.env.RS_HOME}/cache`).filter((path) => path.endsWith(".rs")).length, 1);
  assert.deepEqual((await box.root.install("Gone")).built.sort(), ["Gone-2", "Helper-1"]);
});
