import assert from "node:assert/strict";
import { add, assertSound, savedBy } from "../../support/packages.ts";
import { fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("a build owns only what its install wrote", async () => {
  await using box = await sandbox();
  box.put({ "bin/stray": "mine" });
  await box.root.install(box.recipe("a-1", { "bin/a": "a" }, { postMakeInstall: 'install -d "$PREFIX/x/y/z"' }));
  assert.deepEqual((await box.root.tag("a")).files.map(({ path }) => path), ["bin", "bin/a", "x", "x/y", "x/y/z"]);
  await box.root.uninstall("a");
  assert.deepEqual(box.files(), { "bin/stray": "mine" });
});

Deno.test("an upgrade leaves none of the old release's files, and saves an edited one", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { "lib/A.pm": "1", "lib/old/Old.pm": "1", conf: "1" }));
  box.put({ conf: "edited" });
  const outcome = await box.root.install(box.recipe("a-2", { "lib/A.pm": "2", conf: "2" }));
  assert.deepEqual([box.files(), await box.oids()], [{ "lib/A.pm": "2", conf: "2" }, ["a-2"]]);
  assert.deepEqual(savedBy(outcome), { conf: "edited" });
});

Deno.test("an upgrade is whole though its installer skips files that exist", async () => {
  await using box = await sandbox();
  const makeInstall = 'mkdir -p "$PREFIX"; test -e "$PREFIX/same" || cp files/same "$PREFIX"';
  for (const oid of ["a-1", "a-2"]) await box.root.install(box.recipe(oid, { same: "same" }, { makeInstall }));
  assert.deepEqual([box.files(), (await box.root.which("same")).owners], [{ same: "same" }, ["a-2"]]);
});

Deno.test("two packages that ship the same bytes both own them", async () => {
  await using box = await sandbox();
  for (const oid of ["a-1", "b-1"]) await box.root.install(box.recipe(oid, { same: "same" }));
  assert.deepEqual((await box.root.which("same")).owners, ["b-1", "a-1"]);
  await box.root.remove("a");
  assert.deepEqual(box.files(), { same: "same" });
});

Deno.test("files that an install overwrites in place, keeping size and mtime, come back", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { owned: "aaaa" });
  box.put({ unowned: "mine" });
  const postMakeInstall =
    'for f in owned unowned; do touch -r "$PREFIX/$f" ref; printf bbbb > "$PREFIX/$f"; touch -r ref "$PREFIX/$f"; done';
  await box.root.install(box.recipe("b-1", {}, { postMakeInstall }));
  assert.deepEqual(box.files(), { owned: "bbbb", unowned: "bbbb" });
  await box.root.remove("b");
  assert.deepEqual(box.files(), { owned: "aaaa", unowned: "mine" });
});

Deno.test("files that an install deletes are put back, with a warning", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "lib/owned": "a", "lib/edited": "a" });
  box.put({ unowned: "mine", "lib/edited": "edited" });
  const before = box.files();
  await box.root.install(box.recipe("b-1", { b: "b" }, { postMakeInstall: 'rm -r "$PREFIX/lib" "$PREFIX/unowned"' }));
  assert.deepEqual(box.files(), { ...before, b: "b" });
  assert.match(box.warnings().join(), /b-1 deleted .*lib\/owned \(a-1\)/);
});

Deno.test("an install may swap files and folders, and its removal swaps them back", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { file: "a", "folder/a": "a" });
  box.put({ "folder/mine": "mine" });
  const before = fingerprint(box.root.path);
  const postMakeInstall = 'cd "$PREFIX"; rm -r file folder; mkdir file; printf b > file/b; printf b > folder';
  await box.root.install(box.recipe("b-1", {}, { postMakeInstall }));
  assert.deepEqual(box.files(), { "file/b": "b", folder: "b" });
  await box.root.remove("b");
  assert.deepEqual(fingerprint(box.root.path), before);
});

Deno.test("a failed upgrade leaves root and ledger as they were", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { "bin/a": "1", "lib/a": "1", link: "-> bin/a" }));
  box.put({ mine: "mine", gone: "mine" });
  const before = fingerprint(box.root.path);
  const postMakeInstall = 'echo more >> "$PREFIX/mine"; rm "$PREFIX/gone"; chmod 700 "$PREFIX/bin"; false';
  await assert.rejects(box.root.install(box.recipe("a-2", { "bin/a": "2", "new/f": "2" }, { postMakeInstall })), /a-2/);
  assert.deepEqual([fingerprint(box.root.path), await box.oids()], [before, ["a-1"]]);
  await assertSound(box, ["gone", "mine"]);
});

Deno.test("a packlist's paths outside the root are left alone", async () => {
  await using box = await sandbox();
  const system = box.write({ "system/X.pm": "system" });
  await box.root.install(box.recipe("x-1", { "lib/X.pm": "x", "lib/auto/X/.packlist": `${system}\n` }));
  await box.root.uninstall("x");
  assert.deepEqual([box.files(), Deno.readTextFileSync(system)], [{}, "system"]);
});

Deno.test("build folders and caches inside the root are not recorded", async () => {
  await using box = await sandbox();
  await using root = await box.open({ home: `${box.root.path}/home`, compileIn: `${box.root.path}/build` });
  await root.install(box.recipe("a-1", { a: "a" }, { postMakeInstall: "touch regenerated" }), { noRm: true });
  assert.deepEqual((await root.tag("a")).files.map(({ path }) => path), ["a"]);
  await assertSound({ root });
});
