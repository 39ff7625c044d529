import assert from "node:assert/strict";
import { cpanSandbox } from "../../support/cpan.ts";
import { fails } from "../../support/sandbox.ts";

Deno.test("why and tree follow edges across providers", async () => {
  await using box = await cpanSandbox({ "My-Mid-1": { requires: ["My::Leaf"] }, "My-Leaf-1": {} });
  await box.root.install([box.recipe("tool-1", {}, { depends: ["cpan:My::Mid"] }), "My::Mid"]);
  const chains = [["My-Mid-1", "My-Leaf-1"], ["tool-1", "My-Mid-1", "My-Leaf-1"]];
  for (const name of ["My::Leaf", "My-Leaf", "My-Leaf-1", "cpan:My::Leaf"]) {
    assert.deepEqual(await box.root.why(name), { oid: "My-Leaf-1", direct: false, chains });
  }
  assert.deepEqual(await box.root.why("tool"), { oid: "tool-1", direct: true, chains: [] });
  const depends = { "My-Mid-1": ["My-Leaf-1"], "My-Leaf-1": [] };
  assert.deepEqual(await box.root.tree("My::Mid"), { roots: ["My-Mid-1"], depends });
  assert.deepEqual(await box.root.tree(), {
    roots: ["My-Mid-1", "tool-1"],
    depends: { ...depends, "tool-1": ["My-Mid-1"] },
  });
  await fails(box.root.why("My::Absent"), "not-found");
});

Deno.test("outdated and upgrade cover CPAN and cookbooks, and keep what is direct", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Same-1": {} });
  const cookbook = (version: string) => ({
    tool: box.recipe(`tool-${version}`, {}, { depends: ["lib", "cpan:Leaf"] }),
    lib: box.recipe(`lib-${version}`),
  });
  await box.root.install(["tool", "Same"], { build: cookbook("1.9") });
  assert.deepEqual(await box.root.outdated({ build: cookbook("1.8") }), []);
  box.publish({ "Leaf-2": {} });
  const build = cookbook("1.10");
  const updates = (await box.root.outdated({ build })).map(({ oid, latest }) => `${oid} ${latest}`);
  assert.deepEqual(updates, ["Leaf-1 2", "lib-1.9 1.10", "tool-1.9 1.10"]);
  assert.equal((await box.root.upgrade([], { build, dry: true })).installed.length, 3);
  assert.deepEqual((await box.root.upgrade("lib", { build })).installed, ["lib-1.10"]);
  await box.root.upgrade([], { build });
  assert.deepEqual(await box.installed(), ["Leaf-2", "Same-1", "lib-1.10", "tool-1.10"]);
  assert.deepEqual((await box.root.direct()).map(({ name }) => name).sort(), ["Same", "tool"]);
  assert.deepEqual((await box.root.upgrade([], { build })).installed, []);
});

Deno.test("a later release is seen though it dropped the module that was asked for", async () => {
  await using box = await cpanSandbox({ "My-Foo-1": { modules: { "My::Foo": "1", Gone: "1" } } });
  await box.root.install("Gone");
  box.publish({ "My-Foo-2": {} });
  assert.deepEqual((await box.root.outdated()).map(({ latest }) => latest), ["2"]);
});

Deno.test("a distribution whose name ends in a number is seen to be outdated", async () => {
  await using box = await cpanSandbox({ "Game-24-1.0": {} });
  await box.root.install("Game::24");
  box.publish({ "Game-24-1.1": {} });
  assert.deepEqual((await box.root.outdated()).map(({ latest }) => latest), ["1.1"]);
});

Deno.test("what is ahead of the index, or gone from it, is not outdated", async () => {
  await using box = await cpanSandbox({
    "Ahead-1": {},
    "Ahead-2": { modules: { Renamed: "2" }, indexed: [] },
    "Hidden-1": { indexed: [] },
  });
  await box.root.install(["AUTHOR/Ahead-2.tar.gz", "AUTHOR/Hidden-1.tar.gz"]);
  assert.deepEqual(await box.root.outdated(), []);
});

Deno.test("what was asked for at a version is upgraded only by name", async () => {
  for (const request of ["Foo@1", "Foo~<2", "Foo~!=2", "Foo-1", "AUTHOR/Foo-1.tar.gz"]) {
    await using box = await cpanSandbox({ "Foo-1": {} });
    await box.root.install(request);
    box.publish({ "Foo-2": {} });
    assert.deepEqual((await box.root.upgrade()).installed, [], request);
    assert.match(box.warnings().join(), /stays unless you name it/);
    assert.deepEqual((await box.root.upgrade("Foo")).installed, ["Foo-2"]);
    box.publish({ "Foo-3": {} });
    assert.deepEqual((await box.root.upgrade()).installed, ["Foo-3"]);
  }
});

Deno.test("upgrade --latest reaches beneath a package that is current", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-1": {}, "Apart-1": {} });
  await box.root.install(["Top", "Apart"]);
  box.publish({ "Leaf-2": {}, "Apart-2": {} });
  assert.deepEqual((await box.root.upgrade("Top")).installed, []);
  assert.deepEqual((await box.root.upgrade("Top", { latest: true })).installed, ["Leaf-2"]);
});

Deno.test("an upgrade out of a dependent's range is refused, unless forced", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: { Leaf: "< 2" } }, "Leaf-1": {} });
  await box.root.install("Top");
  box.publish({ "Leaf-2": {} });
  await fails(box.root.upgrade("Leaf"), "conflict", /Top-1 needs .*Leaf.*< 2/);
  assert.deepEqual(await box.installed(), ["Leaf-1", "Top-1"]);
  assert.deepEqual((await box.root.upgrade("Leaf", { force: true })).installed, ["Leaf-2"]);
});

Deno.test("an upgrade that drops a module which a dependent needs is refused", async () => {
  await using box = await cpanSandbox({
    "Top-1": { requires: ["Gone"] },
    "Foo-1": { modules: { Foo: "1", Gone: "1" } },
  });
  await box.root.install("Top");
  box.publish({ "Foo-2": {} });
  await fails(box.root.upgrade("Foo"), "conflict", /Top-1 needs .*Gone/);
});
