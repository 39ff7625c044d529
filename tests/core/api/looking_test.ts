import assert from "node:assert/strict";
import type { Workplace } from "../../../mod.ts";
import { project } from "../../support/fixtures.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("look leaves a patched source, gives the build's environment, and builds nothing", async () => {
  await using box = await sandbox();
  const patch = box.write({ "fix.patch": "--- a/data\n+++ b/data\n@@ -1 +1 @@\n-old\n+new\n" });
  const demo = project(box, { data: "old\n" }, { patches: [patch], env: { COLOUR: "red" }, make: "exit 1" });
  const { dir, env } = await box.root.look("demo", { build: { demo } });
  assert.deepEqual([Deno.readTextFileSync(`${dir}/data`), env.COLOUR, env.PREFIX], ["new\n", "red", box.root.path]);
  assert.deepEqual(await box.oids(), []);
});

Deno.test("onShell is given the failed step's folder, and is not called for its victims", async () => {
  await using box = await sandbox();
  const seen: string[][] = [];
  const onShell = ({ oid, dir }: Workplace): void => void seen.push([oid, Deno.readTextFileSync(`${dir}/trace`)]);
  const build = { lib: box.recipe("lib-1", {}, { make: "echo here > trace; exit 1" }) };
  await fails(
    box.root.install(box.recipe("app-1", {}, { depends: ["lib"] }), { build, debugShell: true, onShell }),
    "build",
  );
  assert.deepEqual(seen, [["lib-1", "here\n"]]);
});

Deno.test("the failed logs are those of builds whose last run failed", async () => {
  await using box = await sandbox();
  assert.deepEqual(await box.root.failedLogs(), []);
  for (const oid of ["a-1", "b-1", "c-1"]) {
    await fails(box.root.install(box.recipe(oid, {}, { make: "exit 1" })), "build");
  }
  await box.root.install(box.recipe("b-1", { file: "b" }, { make: "echo '==> failed: or so it seems'" }));
  assert.deepEqual((await box.root.failedLogs()).map(({ oid }) => oid), ["c-1", "a-1"]);
});
