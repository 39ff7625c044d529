import assert from "node:assert/strict";
import { add, buildPackage } from "../../support/packages.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("a removal that needs a missing package changes nothing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  await add(box, "b-1", { tool: "b", other: "b" });
  Deno.removeSync(`${box.root.path}/.rs/pool/a-1.rs`);
  await fails(box.root.remove("b"), "bad-package", /a-1\.rs is missing/);
  assert.deepEqual([box.files(), await box.oids()], [{ tool: "b", other: "b" }, ["b-1", "a-1"]]);
});

Deno.test("one refused package keeps out those given with it", async () => {
  await using box = await sandbox();
  box.write({ "outside/": "" });
  box.put({ lib: "-> ../outside" });
  const files = [await buildPackage(box, "a-1", { a: "a" }), await buildPackage(box, "b-1", { "lib/b": "b" })];
  await fails(box.root.patch(files), "conflict");
  assert.deepEqual([box.files(), await box.oids()], [{ lib: "-> ../outside" }, []]);
});

Deno.test("a cancelled install is rolled back", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  const stop = new AbortController();
  const recipe = box.recipe("b-1", { tool: "b", "lib/b": "b" }, { postMakeInstall: () => stop.abort() });
  await fails(box.root.install(recipe, { signal: stop.signal }), "aborted");
  assert.deepEqual([box.files(), await box.oids()], [{ tool: "a" }, ["a-1"]]);
});

Deno.test("writers take turns", async () => {
  await using box = await sandbox();
  const files = await Promise.all(["a", "b", "c"].map((name) => buildPackage(box, `${name}-1`, { tool: name })));
  await Promise.all(files.map((file) => box.root.patch(file)));
  const { owners } = await box.root.which("tool");
  assert.deepEqual([owners.length, `${box.files().tool}-1`], [3, owners[0]]);
});

Deno.test("a journal of a newer format is refused, and left alone", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  const journal = box.write({ "root/.rs/transaction/journal": '{"version":99}\n' });
  await fails(box.root.list(), "newer-format", /journal/);
  await fails(box.root.remove("a"), "newer-format", /journal/);
  assert.deepEqual([Deno.readTextFileSync(journal), box.files()], ['{"version":99}\n', { a: "a" }]);
});
