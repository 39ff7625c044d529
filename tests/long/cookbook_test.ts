import assert from "node:assert/strict";
import { RECIPES } from "../../recipes/cookbook/index.ts";
import { CONFINED } from "../support/namespaces.ts";
import { run, sandbox } from "../support/sandbox.ts";
import { fetchSources } from "../support/sources.ts";
import { checkLinkage, SEED, shuffle, usePackage } from "../support/stacks.ts";

// These replace the C library and the compiler, so they belong in a root of their own.
const BOOTSTRAP = ["base", "binutils", "busybox", "gcc", "musl", "tcc"];
const OPTIONS = { root: "/", prefix: "/", jobs: 1, bootstrap: false };
const NAMES = [...new Set(RECIPES.map((it) => (typeof it === "function" ? it(OPTIONS) : it).name))]
  .filter((name) => !BOOTSTRAP.includes(name));

Deno.test("the whole cookbook", CONFINED, async (t) => {
  await using box = await sandbox();
  // With the same two folders, a later run takes from the cache all that has not changed.
  const { COOKBOOK_ROOT = `${box.dir}/stack`, COOKBOOK_HOME = box.env.RS_HOME } = Deno.env.toObject();
  await using root = await box.open({ root: COOKBOOK_ROOT, home: COOKBOOK_HOME, pure: true, ...fetchSources(NAMES) });
  assert.deepEqual(await root.list(), [], "COOKBOOK_ROOT must have no packages, since the test removes them all");

  const built = await t.step("builds pure in one root", async () => {
    await root.install(NAMES, { keepGoing: true });
    assert.deepEqual((await root.list()).map(({ name }) => name).sort(), NAMES.toSorted());
    assert.deepEqual(await root.verify(), { added: [], changed: [], missing: [] });
  });
  if (!built) return;

  for (const name of NAMES) await t.step(`${name} works`, () => usePackage(root.path, name, box.dir));

  await t.step("loads only the root's libraries and the C runtime", () => checkLinkage(root.path));

  await t.step("curl fetches over TLS, and refuses a certificate that it does not trust", async () => {
    const [key, cert] = [`${box.dir}/key.pem`, `${box.dir}/cert.pem`];
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(" ");
    await run([`${root.path}/bin/openssl`, ...request, "-keyout", key, "-out", cert]);
    const tls = { key: Deno.readTextFileSync(key), cert: Deno.readTextFileSync(cert) };
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, ...tls, onListen() {} },
      () => new Response("hi"),
    );
    const curl = [`${root.path}/bin/curl`, "-sS", `https://127.0.0.1:${server.addr.port}/`];
    assert.equal((await run([...curl, "--cacert", cert], { clearEnv: true })).stdout, "hi");
    assert.match((await run(curl, { clearEnv: true })).stderr, /self-signed certificate/);
  });

  await t.step(`uninstalling in a random order (SEED=${SEED}) leaves only .rs`, async () => {
    for (const name of shuffle(NAMES)) await root.uninstall(name);
    assert.deepEqual([...Deno.readDirSync(root.path)].map(({ name }) => name), [".rs"]);
  });
});
