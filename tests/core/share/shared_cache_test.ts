import assert from "node:assert/strict";
import { isFile, removeTree } from "../../../core/fs/files.ts";
import { serializeListing, type Signed } from "../../../core/share/listing.ts";
import type { Options } from "../../../mod.ts";
import { fails, readFiles, sandbox } from "../../support/sandbox.ts";

const COOKBOOK = {
  plain: { version: "1", makeInstall: 'echo plain > "$PREFIX/plain"' },
  top: { version: "1", depends: ["plain"], makeInstall: 'echo top > "$PREFIX/top"' },
  tested: { version: "1", makeInstall: 'echo tested > "$PREFIX/tested"', test: "true" },
  rooted: { version: "1", makeInstall: 'echo "$PREFIX" > "$PREFIX/rooted"' },
};

/** A sandbox that has a key and has built some packages. */
async function team(names: string[], options: Options = {}) {
  const box = await sandbox();
  const build = box.write({ "cookbook.json": JSON.stringify(COOKBOOK) });
  const { publicKey } = await box.root.cache.keygen();
  await box.root.install(names, { build, ...options });
  const cache = `${box.dir}/cache`;
  let members = 0;

  /** Installs with an empty home and root. */
  async function member(name: string, more: Options = {}) {
    const own = `${box.dir}/member-${members++}`;
    box.events.length = 0;
    const usual = { root: `${own}/root`, home: `${own}/home`, build, cache, trustedKeys: publicKey };
    await using root = await box.open({ ...usual, ...more });
    const { built } = await root.install(name);
    return { built, warnings: box.warnings(), files: readFiles(root.path) };
  }

  /** The files of a package in the cache. */
  function entryOf(oid: string): { listing: string; pkg: string; signed: Signed } {
    const listing = [...Deno.readDirSync(cache)].map(({ name }) => `${cache}/${name}`)
      .find((file) => file.endsWith(".json") && Deno.readTextFileSync(file).includes(oid))!;
    const [signed] = JSON.parse(Deno.readTextFileSync(listing)).builds;
    return { listing, pkg: `${cache}/${JSON.parse(signed.record).digest}.rs`, signed };
  }
  return Object.assign(box, { cache, member, entryOf });
}

function serve(handler: Deno.ServeHandler): Deno.HttpServer & { url: string } {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return Object.assign(server, { url: `http://127.0.0.1:${server.addr.port}` });
}

Deno.test("a folder that was pushed to spares an empty home every build", async () => {
  await using box = await team(["top"]);
  box.put({ mine: "mine" });
  await box.root.diff("local-1");
  assert.equal((await box.root.cache.push(box.cache, { dry: true })).pushed.length, 2);
  assert.throws(() => Deno.statSync(box.cache));
  const first = { dry: false, pushed: ["plain-1", "top-1"], present: [], skipped: ["local-1"] };
  assert.deepEqual(await box.root.cache.push(box.cache), first);
  assert.deepEqual(await box.root.cache.push(`file://${box.cache}`), { ...first, pushed: [], present: first.pushed });
  for (const { name } of Deno.readDirSync(box.cache)) assert(Deno.statSync(`${box.cache}/${name}`).mode! & 4, name);
  assert.deepEqual(await box.member("top"), { built: [], warnings: [], files: { plain: "plain\n", top: "top\n" } });
});

Deno.test("a push uploads by PUT with a length and the URL's password, and the next cache is asked on a miss", async () => {
  await using box = await team(["plain"]);
  const stored = new Map<string, Uint8Array<ArrayBuffer>>();
  await using server = serve(async (request) => {
    const path = new URL(request.url).pathname;
    if (request.method !== "PUT") return new Response(stored.get(path), { status: stored.has(path) ? 200 : 404 });
    const body = await request.bytes();
    if (path.startsWith("/moved")) return Response.redirect(new URL([...stored.keys()][0], request.url), 303);
    if (request.headers.get("authorization") !== `Basic ${btoa("me:secret")}`) return new Response("", { status: 401 });
    if (request.headers.get("content-length") !== String(body.length)) return new Response("", { status: 411 });
    stored.set(path, body);
    return new Response(null, { status: 201 });
  });
  const as = (password: string): string => `${server.url.replace("//", `//me:${password}@`)}/rs/`;
  assert.doesNotMatch((await fails(box.root.cache.push(as("wrong")), "download", /401/)).message, /wrong/);
  assert.deepEqual((await box.root.cache.push(as("secret"))).pushed, ["plain-1"]);
  assert.deepEqual((await box.root.cache.push(as("secret"))).present, ["plain-1"]);
  await fails(box.root.cache.push(`${server.url}/moved`), "download", /303/);
  const cache = [`${server.url}/empty`, `${server.url}/rs`];
  assert.deepEqual(await box.member("plain", { cache }), { built: [], warnings: [], files: { plain: "plain\n" } });
  assert.deepEqual((await box.member("plain", { cache, offline: true })).built, ["plain-1"]);
});

Deno.test("a cache that answers 403 for what it lacks, as S3 does, takes a push and serves it", async () => {
  await using box = await team(["plain"]);
  const stored = new Map<string, Uint8Array<ArrayBuffer>>();
  await using server = serve(async (request) => {
    const { pathname, search } = new URL(request.url);
    if (search !== "?token=t" || request.headers.get("authorization") !== `Basic ${btoa("me:p@/#? s")}`) {
      return new Response(null, { status: 401 });
    }
    if (request.method === "PUT") stored.set(pathname, await request.bytes());
    return new Response(stored.get(pathname), { status: stored.has(pathname) ? 200 : 403 });
  });
  const at = (folder: string): string => `${server.url.replace("//", "//me:p@/#? s@")}/${folder}/?token=t`;
  assert.deepEqual((await box.root.cache.push(at("rs"))).pushed, ["plain-1"]);
  const member = await box.member("plain", { cache: [at("empty"), at("rs")] });
  assert.deepEqual(member, { built: [], warnings: [], files: { plain: "plain\n" } });
});

Deno.test("whatever is wrong with a cache costs a warning and a local build", async (t) => {
  await using box = await team(["plain", "tested"]);
  await using refusing = serve(() => new Response("", { status: 401 }));
  const stranger = await box.root.cache.keygen({ key: `${box.dir}/other.key` });
  await box.root.cache.push(box.cache);
  const [{ listing, pkg, signed }, other] = [box.entryOf("plain-1"), box.entryOf("tested-1")];
  const list = (it: Signed): void => Deno.writeTextFileSync(listing, serializeListing([it]));
  const faults: [string, RegExp, (() => void) | Options][] = [
    ["an untrusted key", /not among the profile's trustedKeys/, { trustedKeys: stranger.publicKey }],
    ["a bad signature", /signature is not right/, () => list({ ...signed, signature: other.signed.signature })],
    ["an altered record", /signature is not right/, () => list({ ...signed, record: `${signed.record} ` })],
    ["a record moved from another key", /signature is not right/, () => list(other.signed)],
    ["a damaged listing", /json is damaged/, () => Deno.writeTextFileSync(listing, "<html>")],
    ["another package", /not the one that was signed/, () => Deno.writeFileSync(pkg, Deno.readFileSync(other.pkg))],
    ["a damaged package", /plain-1 .* is damaged/, () => Deno.truncateSync(pkg, 100)],
    ["a missing package", /plain-1 .* is missing/, () => removeTree(pkg)],
    ["a missing folder", /is not used/, { cache: `${box.dir}/absent` }],
    ["a server that refuses", /is not used.*401/, { cache: refusing.url }],
  ];
  async function assertBuilds(warning: RegExp, options?: Options): Promise<void> {
    const { built, warnings, files } = await box.member("plain", options);
    assert.deepEqual([built, files, warnings.length], [["plain-1"], { plain: "plain\n" }, 1]);
    assert.match(warnings[0], warning);
  }
  for (const [name, warning, fault] of faults) {
    await t.step(name, async () => {
      if (typeof fault !== "function") return await assertBuilds(warning, fault);
      fault();
      await assertBuilds(warning);
      // Another package may happen to have this one's size, which is all that a push compares.
      if (name === "another package") removeTree(pkg);
      assert.deepEqual((await box.root.cache.push(box.cache)).pushed, ["plain-1"]);
      list(signed);
    });
  }
  await t.step("a newer listing, which a push leaves alone", async () => {
    Deno.writeTextFileSync(listing, '{"format":"rs-cache","version":2}');
    await assertBuilds(/has format 2/);
    await fails(box.root.cache.push(box.cache), "newer-format");
  });
});

Deno.test("a dead cache is given up once, for all packages", async () => {
  await using box = await team(["plain"]);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const hangingUp = (async () => {
    for await (const connection of listener) connection.close();
  })();
  const { built, warnings } = await box.member("top", { cache: `http://127.0.0.1:${listener.addr.port}` });
  listener.close();
  await hangingUp;
  assert.deepEqual([built.length, warnings.length], [2, 1]);
  assert.match(warnings[0], /The cache .* is not used/);
});

Deno.test("an untested build does not stand in for a tested one", async () => {
  await using box = await team(["tested"], { noTest: true });
  await box.root.cache.push(box.cache);
  assert.deepEqual((await box.member("tested")).built, ["tested-1"]);
  assert.deepEqual((await box.member("tested", { noTest: true })).built, []);
});

Deno.test("a build that holds its root's path is used only at that root", async () => {
  await using box = await team(["rooted"]);
  await box.root.cache.push(box.cache);
  assert.deepEqual((await box.member("rooted")).built, ["rooted-1"]);
  removeTree(box.root.path);
  const files = { rooted: `${box.root.path}\n` };
  assert.deepEqual(await box.member("rooted", { root: box.root.path }), { built: [], warnings: [], files });
});

Deno.test("the local build cache serves a root at another path, but for what holds the first one's", async () => {
  await using box = await team(["top", "rooted"]);
  const options = { home: box.env.RS_HOME, root: `${box.dir}/second`, cache: [] };
  assert.deepEqual((await box.member("top", options)).built, []);
  const { built, files } = await box.member("rooted", options);
  assert.deepEqual([built, files.rooted], [["rooted-1"], `${options.root}\n`]);
});

Deno.test("a key is private to its owner, and never overwritten", async () => {
  await using box = await sandbox();
  await fails(box.root.cache.push(`${box.dir}/cache`), "not-found", /no signing key/);
  const { file, publicKey } = await box.root.cache.keygen();
  const secret = Deno.readTextFileSync(file);
  assert.equal(Deno.statSync(file).mode! & 0o777, 0o600);
  assert((await fails(box.root.cache.keygen(), "conflict")).details.hint?.includes(publicKey));
  assert.equal(Deno.readTextFileSync(file), secret);

  const key = box.write({ notes: "mine", dangling: "-> nowhere" });
  await fails(box.root.cache.keygen({ key }), "bad-input", /notes is not a secret key/);
  await assert.rejects(box.root.cache.keygen({ key: `${box.dir}/dangling` }), { name: "RsError" });
  assert.deepEqual([Deno.readTextFileSync(key), isFile(`${box.dir}/nowhere`)], ["mine", false]);
});
