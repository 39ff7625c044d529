import assert from "node:assert/strict";
import { corpus } from "../support/corpus.ts";
import { CONFINED } from "../support/namespaces.ts";
import { fingerprint, type Sandbox, sandbox } from "../support/sandbox.ts";
import { fetchSources } from "../support/sources.ts";
import { checkLinkage, SEED, shuffle, usePackage } from "../support/stacks.ts";
import { has } from "../support/tools.ts";

const TOOLS = ["cmake", "pkg-config", "install-info", "xz"];
// A quick part of the cookbook. libpng brings zlib, and json-c is at a version that an earlier cookbook had.
const REQUESTS = ["hello", "json-c@0.16", "libpng", "sed"];
const OIDS = ["hello-2.10", "json-c-0.16", "libpng-1.6.48", "sed-4.9", "zlib-1.3.1"];
const WITH_INFO = ["hello", "sed"];

/** The manuals that the root's Info directory lists. */
function infoManuals(box: Sandbox): string[] | undefined {
  const folder = `${box.root.path}/share/info`;
  if (!fingerprint(folder).dir) return;
  const entries = Deno.readTextFileSync(`${folder}/dir`).matchAll(/^\* [^:]+: \((\w+)\)/gm);
  return [...new Set(entries.map(([, manual]) => manual))].sort();
}

Deno.test("a stack from the bundled cookbook", { ignore: !TOOLS.every(has) }, async (t) => {
  const { distfiles, ...options } = fetchSources(["libpng", "zlib"]);
  await using box = await sandbox({
    ...options,
    distfiles: [...distfiles, `${corpus()}/native`],
    pure: !CONFINED.ignore,
  });
  const { root } = box;
  const names = OIDS.map((oid) => oid.replace(/-[^-]*$/, ""));

  const built = await t.step("builds offline", async () => {
    const { built } = await root.install(REQUESTS);
    assert.deepEqual(built.sort(), OIDS);
    assert.deepEqual(box.warnings(), []);
  });
  if (!built) return;

  for (const name of names) await t.step(`${name} works`, () => usePackage(root.path, name, box.dir));

  await t.step("loads only the root's libraries and the C runtime", () => checkLinkage(root.path));

  await t.step("every file is owned and as it was installed", async () => {
    assert.deepEqual(await root.verify(), { added: [], changed: [], missing: [] });
  });

  await t.step("its packages give an identical tree in a second root", async () => {
    await using second = await box.open({ root: `${box.dir}/second` });
    await second.patch((await box.oids()).reverse().map((oid) => `${root.path}/.rs/pool/${oid}.rs`));
    assert.deepEqual(fingerprint(second.path), fingerprint(root.path));
  });

  await t.step(`uninstalling in a random order (SEED=${SEED}) keeps the Info directory right`, async () => {
    const order = shuffle(REQUESTS.map((request) => request.split("@")[0]));
    for (const [index, name] of order.entries()) {
      const left = WITH_INFO.filter((name) => order.includes(name, index));
      assert.deepEqual(infoManuals(box), left.length > 0 ? left : undefined, `before uninstalling ${name}`);
      await root.uninstall(name);
    }
    assert.deepEqual([...Deno.readDirSync(root.path)].map(({ name }) => name), [".rs"]);
  });
});

Deno.test("hello builds from its tarball with no recipe at all", async () => {
  await using box = await sandbox();
  // Under its own name, it would get the bundled cookbook's entry.
  const { code, stderr } = await box.rs("compile", `${corpus()}/native/hello-2.10.tar.gz`, "--package", "unlisted");
  assert.equal(code, 0, stderr);
  await usePackage(box.root.path, "hello", box.dir);
  assert.deepEqual((await box.root.which("bin/hello")).owners, ["hello-2.10"]);
});
