import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { npmProvider } from "../examples/npm_provider.ts";
import { tarball } from "./support/cpan.ts";
import { CHECKOUT, fails, run, sandbox } from "./support/sandbox.ts";
import { has } from "./support/tools.ts";

/** A sandbox whose provider asks a registry on loopback. The version that was published last is `latest`. */
async function npmSandbox() {
  const packuments = new Map<string, { "dist-tags": Record<string, string>; versions: Record<string, object> }>();
  const tarballs = new Map<string, Uint8Array>();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname, searchParams } = new URL(request.url);
    const path = decodeURIComponent(pathname.slice(1));
    if (tarballs.has(path)) return new Response(tarballs.get(path)!.slice());
    if (packuments.has(path)) return Response.json(packuments.get(path));
    if (path !== "-/v1/search") return new Response(null, { status: 404 });
    const found = [...packuments].filter(([name]) => name.includes(searchParams.get("text")!));
    return Response.json({
      objects: found.map(([name, it]) => ({ package: { name, version: it["dist-tags"].latest } })),
    });
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  const box = await sandbox({ providers: [npmProvider(url)] });

  function publish(name: string, version: string, dependencies: Record<string, string> = {}, tag = "latest"): void {
    const parts = [`"${name}@${version}"`, ...Object.keys(dependencies).map((name) => `require("${name}")`)];
    const bytes = tarball("package", {
      "package.json": JSON.stringify({ name, version }),
      "index.js": `module.exports = [${parts}].join(" ");`,
      "cli.js": '#!/usr/bin/env node\nconsole.log(require("."));',
    });
    const path = `${name}/-/${version}.tgz`;
    const dist = {
      tarball: `${url}/${path}`,
      integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
    };
    const packument = packuments.getOrInsert(name, { "dist-tags": {}, versions: {} });
    packument.versions[version] = { version, dependencies, dist, bin: "./cli.js" };
    packument["dist-tags"][tag] = version;
    tarballs.set(path, bytes);
  }

  return {
    ...box,
    url,
    tarballs,
    publish,
    sortedOids: async () => (await box.oids()).sort(),
    async [Symbol.asyncDispose]() {
      await box[Symbol.asyncDispose]();
      await server.shutdown();
    },
  };
}

Deno.test("the npm provider imports nothing of rs but mod.ts", () => {
  const text = Deno.readTextFileSync(`${CHECKOUT}/examples/npm_provider.ts`);
  assert.deepEqual(text.match(/"\.\.?\/[^"]*"/g), ['"../mod.ts"']);
});

Deno.test("a scoped package is installed by a range, runs with its dependencies, and leaves with them", {
  ignore: !has("node"),
}, async () => {
  await using box = await npmSandbox();
  for (const version of ["1.2.0", "1.10.0", "2.0.0"]) box.publish("lib", version);
  box.publish("@acme/tool", "1.0.0", { lib: ">=1.1 <2" });
  box.publish("@acme/tool", "2.0.0");
  await box.root.install("npm:@acme/tool@^1");
  assert.equal((await run([`${box.root.path}/bin/tool`])).stdout, "@acme/tool@1.0.0 lib@1.10.0\n");
  await fails(box.root.uninstall("npm:lib"), "needed");
  await box.root.uninstall("npm:@acme/tool");
  assert.deepEqual([await box.oids(), box.files()], [[], {}]);
});

Deno.test("outdated and upgrade follow scoped names, and keep to ranges", async () => {
  await using box = await npmSandbox();
  for (const name of ["@acme/free", "exact", "lib"]) box.publish(name, "1.0.0");
  box.publish("@acme/ranged", "1.9.0", { lib: "~1.0.0" });
  await box.root.install(["npm:@acme/free", "npm:@acme/ranged@^1", "npm:exact@1.0.0"]);
  assert.deepEqual(await box.root.outdated(), []);
  box.publish("@acme/ranged", "1.10.0", { lib: "~1.0.0" });
  box.publish("lib", "1.0.1");
  for (const name of ["@acme/free", "@acme/ranged", "exact", "lib"]) box.publish(name, "2.0.0");
  assert.deepEqual((await box.root.outdated()).map(({ name, latest }) => [name, latest]), [
    ["npm-@acme+free", "2.0.0"],
    ["npm-@acme+ranged", "1.10.0"],
    ["npm-lib", "1.0.1"],
  ]);
  await box.root.upgrade("npm:@acme/free");
  assert.equal((await box.root.outdated()).length, 2);
  await box.root.upgrade();
  const expected = ["npm-@acme+free-2.0.0", "npm-@acme+ranged-1.10.0", "npm-exact-1.0.0", "npm-lib-1.0.1"];
  assert.deepEqual([await box.sortedOids(), await box.root.outdated(), box.warnings()], [expected, [], []]);
  await box.root.uninstall("npm:@acme/ranged");
  assert.deepEqual(await box.sortedOids(), ["npm-@acme+free-2.0.0", "npm-exact-1.0.0"]);
});

Deno.test("an upgrade brings a dependency along into its new range", async () => {
  await using box = await npmSandbox();
  box.publish("lib", "1.0.0");
  box.publish("app", "1.0.0", { lib: "^1" });
  await box.root.install("npm:app");
  box.publish("lib", "1.1.0");
  box.publish("lib", "2.0.0");
  box.publish("app", "2.0.0", { lib: "^2" });
  await box.root.upgrade();
  assert.deepEqual(await box.sortedOids(), ["npm-app-2.0.0", "npm-lib-2.0.0"]);
});

Deno.test("a prerelease is installed by its tag, and its release counts as later", async () => {
  await using box = await npmSandbox();
  box.publish("app", "1.0.0");
  box.publish("app", "2.0.0-rc.1", {}, "next");
  await box.root.install("npm:app@next");
  assert.deepEqual(await box.oids(), ["npm-app-2.0.0-rc.1"]);
  box.publish("app", "2.0.0", {}, "next");
  await box.root.upgrade();
  assert.deepEqual(await box.oids(), ["npm-app-2.0.0"]);
});

Deno.test("the range * takes a prerelease that is tagged latest, and is met by one that is installed", async () => {
  await using box = await npmSandbox();
  box.publish("lib", "1.0.0-rc.1");
  for (const name of ["first", "second"]) box.publish(name, "1.0.0", { lib: "*" });
  await box.root.install("npm:first");
  box.publish("lib", "1.0.0");
  await box.root.install("npm:second");
  assert.deepEqual(await box.sortedOids(), ["npm-first-1.0.0", "npm-lib-1.0.0-rc.1", "npm-second-1.0.0"]);
});

Deno.test("upgrade does not go back when a tag moves to an earlier version", async () => {
  await using box = await npmSandbox();
  box.publish("app", "2.0.0");
  await box.root.install("npm:app");
  box.publish("app", "1.0.0");
  await box.root.upgrade();
  assert.deepEqual([await box.oids(), await box.root.outdated()], [["npm-app-2.0.0"], []]);
});

Deno.test("an installed version that is in range is kept, and one that is needed is not replaced", async () => {
  await using box = await npmSandbox();
  for (const version of ["1.0.0", "1.1.0", "2.0.0"]) box.publish("lib", version);
  box.publish("old", "1.0.0", { lib: "1.0.0" });
  box.publish("easy", "1.0.0", { lib: "^1" });
  box.publish("new", "1.0.0", { lib: "^2" });
  await box.root.install("npm:old");
  await box.root.install("npm:easy");
  await fails(box.root.install("npm:new"), "conflict");
  assert.deepEqual(await box.sortedOids(), ["npm-easy-1.0.0", "npm-lib-1.0.0", "npm-old-1.0.0"]);
});

Deno.test("an upgrade that a dependent rules out is skipped with a warning, or refused if it is named", async () => {
  await using box = await npmSandbox();
  for (const name of ["lib", "other"]) box.publish(name, "1.0.0");
  box.publish("app", "1.0.0", { lib: "^1" });
  await box.root.install(["npm:app", "npm:lib", "npm:other"]);
  for (const name of ["lib", "other"]) box.publish(name, "2.0.0");
  await box.root.upgrade();
  assert.deepEqual(await box.sortedOids(), ["npm-app-1.0.0", "npm-lib-1.0.0", "npm-other-2.0.0"]);
  assert.match(box.warnings().join(), /npm-lib-1\.0\.0 is not upgraded to 2\.0\.0: it is needed as npm:lib@\^1/);
  await fails(box.root.upgrade("npm:lib"), "conflict", /npm-app-1\.0\.0 needs npm:lib@\^1/);
});

Deno.test("ranges that exclude each other, or the version that the user asks for, are a conflict", async () => {
  await using box = await npmSandbox();
  for (const version of ["1.0.0", "2.0.0"]) box.publish("lib", version);
  box.publish("old", "1.0.0", { lib: "^1" });
  box.publish("new", "1.0.0", { lib: "^2" });
  await fails(box.root.install(["npm:old", "npm:new"]), "conflict");
  await fails(box.root.install(["npm:old", "npm:lib@2.0.0"]), "conflict");
  assert.deepEqual([await box.oids(), box.files()], [[], {}]);
});

for (const order of [["narrow", "wide"], ["wide", "narrow"]]) {
  Deno.test(`two ranges that overlap share one version, with the ${order[0]} one first`, async () => {
    await using box = await npmSandbox();
    for (const version of ["1.0.0", "1.1.0"]) box.publish("lib", version);
    box.publish("narrow", "1.0.0", { lib: "~1.0.0" });
    box.publish("wide", "1.0.0", { lib: "^1" });
    await box.root.install(order.map((name) => `npm:${name}`));
    await box.root.upgrade();
    assert.deepEqual(await box.sortedOids(), ["npm-lib-1.0.0", "npm-narrow-1.0.0", "npm-wide-1.0.0"]);
    box.publish("lib", "1.0.1", {}, "maintenance");
    await box.root.upgrade();
    assert.equal((await box.sortedOids())[0], "npm-lib-1.0.1");
  });
}

Deno.test("a tarball that fails its integrity check installs nothing", async () => {
  await using box = await npmSandbox();
  box.publish("app", "1.0.0");
  box.tarballs.set("app/-/1.0.0.tgz", tarball("package", { "cli.js": "altered" }));
  await assert.rejects(box.root.install("npm:app"), /1\.0\.0\.tgz has the integrity sha512-/);
  assert.deepEqual([await box.oids(), box.files()], [[], {}]);
});

Deno.test("an unknown name, and a range that nothing is in, are told apart", async () => {
  await using box = await npmSandbox();
  box.publish("app", "1.0.0");
  await fails(box.root.install("npm:absent"), "not-found", /knows npm:absent/);
  await fails(box.root.install("npm:app@^3"), "not-found", /No version of the npm package app matches \^3/);
});

Deno.test("as a profile, it lets the command line search, and install what was found", async () => {
  await using box = await npmSandbox();
  box.publish("@acme/widget", "1.0.0");
  box.publish("other", "1.0.0");
  Object.assign(box.env, { NPM_REGISTRY: box.url, RS_PROFILE: `${CHECKOUT}/examples/npm_provider.ts` });
  const rs = (...args: string[]) => box.rs("--mirror", `${box.dir}/mirror`, ...args);
  const found = await rs("--json", "search", "widget");
  assert.equal(found.code, 0, found.stderr);
  assert.deepEqual(JSON.parse(found.stdout).packages, [{ name: "npm:@acme/widget", version: "1.0.0" }]);
  const { code, stderr } = await rs("install", "npm:@acme/widget");
  assert.equal(code, 0, stderr);
  assert.deepEqual(await box.oids(), ["npm-@acme+widget-1.0.0"]);
});
