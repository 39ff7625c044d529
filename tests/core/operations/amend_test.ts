import assert from "node:assert/strict";
import { add, assertSound } from "../../support/packages.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("a diff under an existing oid merges into its package", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { kept: "1", edited: "1", "was/folder": "1" });
  Deno.removeSync(`${box.root.path}/was`, { recursive: true });
  box.put({ edited: "2", "new/f": "2", was: "2" });
  const amended = fingerprint(box.root.path);
  await box.root.diff("a-1");
  await assertSound(box);
  assert.deepEqual((await box.root.remove("a")).saved, []);
  assert.deepEqual(box.files(), {});
  await box.root.patch("a-1");
  assert.deepEqual(fingerprint(box.root.path), amended);
});

Deno.test("amending does not lift a package's covered files", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/tool": "a" });
  await add(box, "b-1", { "bin/tool": "b" });
  box.put({ "bin/extra": "a" });
  await box.root.diff("a-1");
  assert.deepEqual((await box.root.which("bin/tool")).owners, ["b-1", "a-1"]);
  await box.root.remove("b");
  assert.deepEqual(box.files(), { "bin/tool": "a", "bin/extra": "a" });
});

Deno.test("a soft removal, edits and a new diff amend a package freely", async () => {
  await using box = await sandbox();
  box.put({ "bin/tool": "mine" });
  await box.root.install(box.recipe("a-1", { "bin/tool": "1", dropped: "1" }));
  await box.root.remove("a", { soft: true });
  for (const path of ["dropped", ".rs/pool/a-1.rs"]) Deno.removeSync(`${box.root.path}/${path}`);
  box.put({ "bin/tool": "2" });
  await box.root.diff("a-1");
  await assertSound(box);
  await box.root.remove("a");
  assert.deepEqual(box.files(), { "bin/tool": "mine" });
  await box.root.patch("a-1");
  assert.deepEqual(box.files(), { "bin/tool": "2" });
});

Deno.test("amending keeps hard links, and a folder that replaced a symlink", async () => {
  await using box = await sandbox();
  await add(box, "base-1", { "lib/": "", lib64: "-> lib" });
  const postMakeInstall = 'cd "$PREFIX"; rm lib64; mkdir lib64; printf a > lib64/a; ln lib64/a lib64/b';
  await box.root.install(box.recipe("a-1", {}, { postMakeInstall }));
  box.put({ "lib64/c": "c" });
  const amended = fingerprint(box.root.path);
  await box.root.diff("a-1");
  await box.root.remove("a");
  await box.root.patch("a-1");
  assert.deepEqual(fingerprint(box.root.path), amended);
  assert.equal(Deno.statSync(`${box.root.path}/lib64/b`).nlink, 2);
});

Deno.test("a file that was placed through a symlink can be amended", async () => {
  await using box = await sandbox();
  box.put({ "lib/": "", lib64: "-> lib" });
  await box.root.diff("base-1");
  await add(box, "a-1", { "lib64/f": "1", "lib64/g": "1" });
  box.put({ "lib/f": "2" });
  await box.root.diff("a-1");
  await assertSound(box);
  await box.root.remove("a");
  await box.root.patch("a-1");
  assert.deepEqual(box.files(), { "lib/f": "2", "lib/g": "1", lib64: "-> lib" });
});

Deno.test("amending a package whose file is gone says how to start afresh", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "1" });
  Deno.removeSync(`${box.root.path}/.rs/pool/a-1.rs`);
  box.put({ a: "2" });
  const { details } = await fails(box.root.diff("a-1"), "bad-package", /missing/);
  assert.match(details.hint ?? "", /remove --soft a-1/);
});
