import assert from "node:assert/strict";
import { add } from "../../support/packages.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("which and crowded list the current owner first", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/tool": "a" });
  await add(box, "b-1", { "bin/tool": "b" });
  box.put({ "bin/mine": "mine", "bin/covered": "mine" });
  await add(box, "c-1", { "bin/covered": "c" });
  const crowd = { path: "bin/tool", owners: ["b-1", "a-1"] };
  for (const given of ["bin/tool", "./bin//tool", `${box.root.path}/bin/tool`]) {
    const { path, owners } = await box.root.which(given);
    assert.deepEqual({ path, owners }, crowd);
  }
  assert.deepEqual(await box.root.which("bin/mine"), { path: "bin/mine", owners: [] });
  assert.deepEqual([await box.root.crowded(), await box.root.crowded("a"), await box.root.crowded("c-1")], [[crowd], [
    crowd,
  ], []]);
  await fails(box.root.which("bin/none"), "not-found", /not in the root/);
  await fails(box.root.which("../mirror"), "not-found", /outside the root/);
});

Deno.test("tag gives each path's metadata", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/a": "#!a", "bin/link": "-> a" });
  const { oid, files } = await box.root.tag("a");
  assert.deepEqual([oid, files.map(({ path, kind }) => `${kind} ${path}`)], ["a-1", [
    "folder bin",
    "file bin/a",
    "symlink bin/link",
  ]]);
  assert.deepEqual([files[1].mode, files[1].size, files[1].sha256?.length, files[2].target], [0o755, 3, 64, "a"]);
});
