import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { walk } from "../../../core/fs/files.ts";
import { awaitFile, CONFINED, printed } from "../../support/namespaces.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("installs overlap, and each owns only its own files", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay", jobs: 2 });
  const recipes = ["a", "b"].map((name) => {
    const script = `mkdir -p "$PREFIX/bin"; echo >"$PREFIX/bin/${name}"\necho ${name}-inside\n`;
    return box.recipe(`${name}-1`, {}, { makeInstall: script + awaitFile(`${box.dir}/go`) });
  });
  const installing = box.root.install(recipes);
  await Promise.all([printed(box, "a-inside"), printed(box, "b-inside")]);
  assert.deepEqual(box.files(), {});
  box.write({ go: "" });
  await installing;
  for (const name of ["a", "b"]) {
    assert.deepEqual((await box.root.tag(`${name}-1`)).files.map(({ path }) => path), ["bin", `bin/${name}`]);
  }
});

Deno.test("an install owns its empty folder though another package brought it meanwhile", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay", jobs: 2 });
  const makeInstall = `mkdir "$PREFIX/empty"\necho inside\n${awaitFile(`${box.dir}/go`)}`;
  const quick = box.recipe("quick-1", { "empty/": "" }, { make: awaitFile(`${box.dir}/start`), test: "echo arrived" });
  const installing = box.root.install([box.recipe("slow-1", {}, { makeInstall }), quick]);
  await printed(box, "inside");
  box.write({ start: "" });
  await printed(box, "arrived");
  box.write({ go: "" });
  await installing;
  await box.root.remove("quick-1");
  assert.deepEqual(box.files(), { "empty/": "" });
});

Deno.test("what another program writes during an install is not blamed on it", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay" });
  box.put({ edited: "before", deleted: "before" });
  const postMakeInstall = `echo inside\n${awaitFile(`${box.dir}/go`)}`;
  const installing = box.root.install(box.recipe("a-1", { a: "a" }, { postMakeInstall }));
  await printed(box, "inside");
  box.put({ edited: "after", made: "after" });
  Deno.removeSync(`${box.root.path}/deleted`);
  box.write({ go: "" });
  await installing;
  assert.deepEqual((await box.root.tag("a-1")).files.map(({ path }) => path), ["a"]);
  assert.deepEqual([box.files(), box.warnings()], [{ a: "a", edited: "after", made: "after" }, []]);
});

Deno.test("a failed install touches nothing, not even a ctime", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay" });
  await box.root.install(box.recipe("a-1", { "lib/a": "old" }));
  box.put({ "etc/mine": "mine" });
  const stats = (): unknown => [...walk(box.root.path, (path) => path === ".rs")];
  const before = stats();
  const postMakeInstall = 'cd "$PREFIX"; echo ours >etc/mine; rm -r etc; exit 3';
  await fails(box.root.install(box.recipe("a-2", { "lib/a": "new" }, { postMakeInstall })), "build", /exit 3/);
  assert.deepEqual(stats(), before);
  assert.deepEqual([...walk(box.dir)].filter(([, { name }]) => name.startsWith("overlay-")), []);
});

Deno.test("an overlay copies nothing, however much lies in the root", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay" });
  box.put({ huge: "" });
  Deno.truncateSync(`${box.root.path}/huge`, 3 * 2 ** 30);
  await box.root.install(box.recipe("a-1", { a: "a" }));
  assert.equal(disk.lstat(`${box.root.path}/a`)?.size, 1);
});
