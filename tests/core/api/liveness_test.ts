import assert from "node:assert/strict";
import type { PackageInfo } from "../../../mod.ts";
import { fails, type Sandbox, sandbox } from "../../support/sandbox.ts";

const oidsOf = async (list: Promise<PackageInfo[]>): Promise<string[]> => (await list).map(({ oid }) => oid).sort();

/** A root in which `a` and `b` were asked for, and both need `lib`. */
async function twoUsers() {
  const box: Sandbox = await sandbox();
  const [a, b] = ["a", "b"].map((name) => box.recipe(`${name}-1`, { [name]: "" }, { depends: ["lib"] }));
  const options = { build: { a, b, lib: box.recipe("lib-1", { "lib/x": "" }) } };
  await box.root.install(["a", "b"], options);
  return { ...box, options };
}

Deno.test("a dependency goes with its last user, and adopt then erases the orphans", async () => {
  await using box = await twoUsers();
  assert.deepEqual(await oidsOf(box.root.direct()), ["a-1", "b-1"]);
  await fails(box.root.uninstall("lib"), "needed", /not asked for directly/);
  assert.deepEqual((await box.root.uninstall("a")).removed, ["a-1"]);
  assert.deepEqual((await box.root.uninstall("b-1")).removed.sort(), ["b-1", "lib-1"]);
  assert.deepEqual([box.files(), await oidsOf(box.root.orphan())], [{}, ["a-1", "b-1", "lib-1"]]);
  assert.deepEqual((await box.root.adopt()).erased.sort(), ["a-1", "b-1", "lib-1"]);
  assert.deepEqual(await box.root.orphan(), []);
  assert.deepEqual((await box.root.install("a", box.options)).built, ["lib-1", "a-1"]);
});

Deno.test("asking for a dependency makes it direct, until that is withdrawn", async () => {
  await using box = await twoUsers();
  await box.root.install("lib", box.options);
  assert.deepEqual(await oidsOf(box.root.direct()), ["a-1", "b-1", "lib-1"]);
  assert.deepEqual((await box.root.uninstall("lib")).removed, []);
  assert.deepEqual(await oidsOf(box.root.direct()), ["a-1", "b-1"]);
});

for (const command of ["remove", "uninstall"] as const) {
  Deno.test(`after ${command}, a package that returns as a dependency is not direct`, async () => {
    await using box = await sandbox();
    const build = { lib: box.recipe("lib-1", { lib: "" }) };
    await box.root.install("lib", { build });
    await box.root[command]("lib-1");
    await box.root.install(box.recipe("app-1", {}, { depends: ["lib"] }), { build });
    assert.deepEqual(await oidsOf(box.root.direct()), ["app-1"]);
  });
}

Deno.test("remove refuses what another needs, unless forced; install brings it back", async () => {
  await using box = await twoUsers();
  await fails(box.root.remove("lib-1"), "needed", /lib-1 is needed by (a-1, b-1|b-1, a-1)/);
  await box.root.remove("lib-1", { force: true });
  assert.deepEqual(box.files(), { a: "", b: "" });
  for (const dry of [true, false]) {
    const { installed, built } = await box.root.install("a", { ...box.options, dry });
    assert.deepEqual([installed, built], [["lib-1"], []]);
  }
});

Deno.test("what came from diff counts as direct, and meets a dependency", async () => {
  await using box = await sandbox();
  box.put({ mine: "x" });
  await box.root.diff("my.lib-1");
  await box.root.install(box.recipe("app-1", {}, { depends: ["my.lib"] }));
  await box.root.uninstall("app");
  assert.deepEqual([(await box.root.adopt()).erased, box.files()], [["app-1"], { mine: "x" }]);
});

Deno.test("a new version leaves none of the old one's files or dependencies, or fails as a whole", async () => {
  await using box = await sandbox();
  const build = { lib: box.recipe("lib-1", { lib: "" }) };
  await box.root.install(box.recipe("a-1", { a: "1", "old/x": "" }, { depends: ["lib"] }), { build });
  await fails(box.root.install(box.recipe("a-2", { a: "2" }, { postMakeInstall: "false" })), "build");
  assert.deepEqual(box.files(), { a: "1", lib: "", "old/x": "" });
  for (const dry of [true, false]) {
    const { installed, removed } = await box.root.install(box.recipe("a-2", { a: "2" }), { dry });
    assert.deepEqual([installed, removed.sort()], [["a-2"], ["a-1", "lib-1"]]);
  }
  assert.deepEqual(box.files(), { a: "2" });
});

Deno.test("upgrade takes later versions, keeps who is direct, and leaves what was asked for at a version", async () => {
  await using box = await sandbox();
  const at = (version: string) => ({
    app: { version, depends: ["lib"] },
    lib: { version },
    x: { version },
    y: { version },
  });
  await box.root.install(["app", "x@9", "y-9"], { build: at("9") });
  const build = [at("10"), at("9")];
  assert.deepEqual((await box.root.outdated({ build })).map(({ latest }) => latest), ["10", "10", "10", "10"]);
  for (const dry of [true, false]) {
    assert.deepEqual((await box.root.upgrade([], { build, dry })).installed, ["lib-10", "app-10"]);
  }
  await box.root.upgrade(["x", "y"], { build });
  assert.deepEqual(await oidsOf(box.root.direct()), ["app-10", "x-10", "y-10"]);
  assert.deepEqual((await box.root.upgrade([], { build: at("9") })).installed, []);
});

Deno.test("adopt erases an orphan's download, and no other", async () => {
  await using box = await sandbox();
  const kept = `${"a".repeat(24)}-stays-1.tar.gz`;
  box.write({ [`home/.rs/downloads/${"b".repeat(24)}-goes-1.tar.gz`]: "", [`home/.rs/downloads/${kept}`]: "" });
  await box.root.install([box.recipe("goes-1", { a: "" }), box.recipe("stays-1", { b: "" })]);
  await box.root.uninstall("goes");
  await box.root.adopt();
  assert.deepEqual([...Deno.readDirSync(`${box.env.RS_HOME}/downloads`)].map(({ name }) => name), [kept]);
});
