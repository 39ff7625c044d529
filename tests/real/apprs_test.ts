import assert from "node:assert/strict";
import { BUILD } from "../core/apprs/sample_build.ts";
import { CHECKOUT, fingerprint, run, sandbox } from "../support/sandbox.ts";

// What App::rs 2.1.2 wrote for two tiny packages made for this test. greet-1.0 has a hard link, a symlink, an empty
// folder, an empty file and a name that is not ASCII. other-2.0 came later, and overwrote one of its files.
const SAMPLES = `${CHECKOUT}/tests/real/apprs`;
const PACKAGES = ["greet-1.0", "other-2.0"].map((oid) => `${SAMPLES}/pool/${oid}.rs`);

Deno.test("packages that App::rs wrote are patched and removed", async () => {
  await using box = await sandbox();
  await box.root.patch(PACKAGES);
  assert.equal(box.files()["share/greet/motto"], "from the other package\n");
  await box.root.remove("other-2.0");
  assert.deepEqual(box.files(), {
    "bin/greet": "#!/bin/sh\necho greet one\n",
    "bin/hey": "-> greet",
    "bin/hi": "#!/bin/sh\necho greet one\n",
    "share/empty/": "",
    "share/greet/blank": "",
    "share/greet/motto": "from greet\n",
    "share/greet/naïve file": "x\n",
  });
  assert.equal(Deno.statSync(`${box.root.path}/bin/hi`).nlink, 2);
});

Deno.test("a database that App::rs wrote is migrated, and its pool serves remove", async () => {
  await using box = await sandbox();
  await box.root.patch(PACKAGES);
  Deno.removeSync(`${box.root.path}/.rs`, { recursive: true });
  const before = fingerprint(SAMPLES);
  await using root = await box.open({ db: `${SAMPLES}/db.rs`, pool: `${SAMPLES}/pool` });
  assert.deepEqual((await root.list()).map(({ oid, time }) => [oid, Date.parse(time)]), [
    ["other-2.0", 1797627287e3],
    ["greet-1.0", 1797627286e3],
  ]);
  assert.deepEqual(await root.crowded(), [{ path: "share/greet/motto", owners: ["other-2.0", "greet-1.0"] }]);
  assert.equal((await root.tag("greet-1.0")).files.length, 10);
  assert.deepEqual(await root.verify(), { added: [], changed: [], missing: [] });
  await root.remove("other-2.0");
  assert.equal(box.files()["share/greet/motto"], "from greet\n");
  await root.remove("greet-1.0");
  assert.deepEqual([box.files(), fingerprint(SAMPLES), box.warnings().length], [{}, before, 1]);
});

Deno.test("a converted build file passes the type checker", async () => {
  await using box = await sandbox();
  const module = box.write({ "build.ts": (await box.root.recipe.convert(box.write({ build: BUILD }))).text });
  const { code, stderr } = await run([Deno.execPath(), "check", "--config", `${CHECKOUT}/deno.json`, module]);
  assert.equal(code, 0, stderr);
});
