import assert from "node:assert/strict";
import { unreachable } from "../../../core/ledger/liveness.ts";
import type { Package } from "../../../core/ledger/records.ts";
import { add } from "../../support/packages.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("a cycle lives only while a direct package reaches it", () => {
  const pkg = (name: string, needs: string, origin: Package["origin"] = "install"): Package => ({
    oid: name,
    name,
    version: "",
    origin,
    digest: "",
    installed: true,
    time: 0,
    layers: [],
    needs: [{ request: needs, name: needs }],
  });
  const cycle = [pkg("a", "b"), pkg("b", "a")];
  assert.deepEqual(unreachable(cycle), cycle);
  assert.deepEqual(unreachable([...cycle, pkg("c", "a", "compile")]), []);
});

Deno.test("a package that is no longer direct stays while needed, and then is an orphan until adopted", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("lib-1", { lib: "lib" }));
  await box.root.install(box.recipe("app-1", { app: "app" }, { depends: ["lib"] }));
  assert.deepEqual((await box.root.uninstall("lib")).removed, []);
  await fails(box.root.uninstall("lib"), "needed", /not asked for directly/);
  await box.root.uninstall("app");
  assert.deepEqual([box.files(), (await box.root.orphan()).map(({ oid }) => oid)], [{}, ["app-1", "lib-1"]]);
  assert.deepEqual(await box.root.adopt({ dry: true }), { dry: true, erased: ["app-1", "lib-1"] });
  await box.root.adopt();
  assert.deepEqual([await box.root.orphan(), fingerprint(`${box.root.path}/.rs/pool`)], [[], {}]);
});

Deno.test("what came from diff or patch is direct, and adopt never erases it", async () => {
  await using box = await sandbox();
  await add(box, "patched-1", { patched: "1" });
  await box.root.install(box.recipe("amended-1", { amended: "1" }));
  box.put({ amended: "2" });
  await box.root.diff("amended-1");
  box.put({ diffed: "1" });
  await box.root.diff("diffed-1");
  const [before, oids] = [box.files(), await box.oids()];
  assert.deepEqual((await box.root.direct()).map(({ oid }) => oid), oids);
  await box.root.uninstall(oids);
  assert.deepEqual([box.files(), (await box.root.adopt()).erased], [{}, []]);
  await box.root.patch(oids);
  assert.deepEqual(box.files(), before);
});
