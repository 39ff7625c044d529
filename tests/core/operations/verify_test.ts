import assert from "node:assert/strict";
import { readState } from "../../support/aftermath.ts";
import { add, assertSound } from "../../support/packages.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("repair restores content, modes, links and folders, saves edits and leaves strangers", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { conf: "a", gone: "a", link: "-> conf", tool: "#!a", "dir/sub/f": "a", "empty/": "" });
  box.put({ mine: "mine" });
  const before = fingerprint(box.root.path);
  for (const path of ["gone", "dir", "empty"]) Deno.removeSync(`${box.root.path}/${path}`, { recursive: true });
  box.put({ conf: "edited", link: "-> gone", dir: "a file now" });
  Deno.chmodSync(`${box.root.path}/tool`, 0o600);

  const damaged = await readState(box.root);
  await box.root.verify({ repair: true, dry: true });
  assert.deepEqual(await readState(box.root), damaged);

  const { saved = [] } = await box.root.verify({ repair: true });
  assert.deepEqual(fingerprint(box.root.path), before);
  assert.deepEqual(saved.map(({ path }) => path), ["conf", "dir", "link"]);
  assert.equal(Deno.readTextFileSync(saved[0].copy), "edited");
  await assertSound(box, ["mine"]);
});

Deno.test("a repair that lacks a package changes nothing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  await add(box, "b-1", { b: "b" });
  box.put({ a: "edited", b: "edited" });
  Deno.removeSync(`${box.root.path}/.rs/pool/b-1.rs`);
  await fails(box.root.verify({ repair: true }), "bad-package", /b-1\.rs is missing/);
  assert.deepEqual(box.files(), { a: "edited", b: "edited" });
});
