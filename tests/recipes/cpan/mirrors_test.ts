import assert from "node:assert/strict";
import { hashFile, walk } from "../../../core/fs/files.ts";
import type { Options, Outcome, RsEvent } from "../../../mod.ts";
import { cpanSandbox, type Dist } from "../../support/cpan.ts";
import { CHECKOUT, fails, run } from "../../support/sandbox.ts";
import { answering, type Fault, serveMirror } from "./served_mirror.ts";

const INDEX = "02packages.details.txt.gz";
const FOO = "Foo-1.0.tar.gz";
const FOLDER = "mirror/authors/id/A/AU/AUTHOR";
const WHOLE_INSTALL = [`200 ${INDEX}`, "200 CHECKSUMS", `200 ${FOO}`];
const HISTORY = { "Foo-1.0": {}, "Foo-2.0": {} };

/** A sandbox whose mirror is served on loopback. */
async function served(fault?: Fault, dists: Record<string, Dist> = { "Foo-1.0": {} }) {
  const box = await cpanSandbox(dists);
  const server = serveMirror(box.mirror, fault);
  let roots = 0;
  // Should rs ever turn to another machine, this stops it before it connects.
  const guard = new AbortController();
  function onEvent(event: RsEvent): void {
    box.events.push(event);
    if (event.type === "download" && !event.url.startsWith("http://127.0.0.1:")) guard.abort();
  }
  return {
    ...box,
    ...server,
    /** Installs into a new root, so that only the home's caches can help. */
    async install(request: string, options: Options = {}): Promise<Outcome> {
      await using root = await box.open({ root: `${box.dir}/root${roots++}`, mirror: server.url, onEvent });
      return await root.install(request, { noTest: true, signal: guard.signal, ...options });
    },
    /** Replaces the CHECKSUMS with one that says this of Foo-1.0. */
    list: (fields: string) => box.write({ [`${FOLDER}/CHECKSUMS`]: checksums(fields) }),
    hash: () => hashFile(`${box.dir}/${FOLDER}/${FOO}`),
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      await box[Symbol.asyncDispose]();
    },
  };
}

function checksums(fields: string): string {
  return `$cksum = {\n  '${FOO}' => { ${fields} }\n};\n`;
}

function ageByTwoDays(folder: string): void {
  const then = new Date(Date.now() - 2 * 86_400_000);
  for (const [path] of walk(folder)) Deno.utimeSync(`${folder}/${path}`, then, then);
}

Deno.test("what was downloaded once needs no request within a day", async () => {
  await using box = await served();
  assert.deepEqual((await box.install("Foo")).installed, ["Foo-1.0"]);
  assert.deepEqual(box.asked(), WHOLE_INSTALL);
  assert.deepEqual((await box.install("Foo")).installed, ["Foo-1.0"]);
  assert.deepEqual([box.asked(), box.warnings()], [[], []]);
});

Deno.test("after a day the index is checked by a conditional request, which is good for another day", async () => {
  await using box = await served();
  await box.install("Foo");
  box.asked();
  ageByTwoDays(`${box.env.RS_HOME}/indexes`);
  await box.install("Foo");
  await box.install("Foo");
  assert.deepEqual(box.asked(), [`304 ${INDEX}`]);
  box.publish({ "Foo-2.0": {} });
  ageByTwoDays(`${box.env.RS_HOME}/indexes`);
  assert.deepEqual((await box.install("Foo")).installed, ["Foo-2.0"]);
});

Deno.test("--refresh checks the index at once, and downloads only what has changed", async () => {
  await using box = await served();
  await box.install("Foo");
  box.asked();
  await box.install("Foo", { refresh: true });
  assert.deepEqual(box.asked(), [`304 ${INDEX}`, "200 CHECKSUMS"]);
  box.publish({ "Foo-2.0": {} });
  assert.deepEqual((await box.install("Foo")).installed, ["Foo-1.0"]);
  assert.deepEqual((await box.install("Foo", { refresh: true })).installed, ["Foo-2.0"]);
});

Deno.test("--offline uses the caches however old, and says what they lack", async () => {
  await using box = await served(undefined, { "Foo-1.0": {}, "Bar-1.0": {} });
  await fails(box.install("Foo", { offline: true }), "download", /02packages.*--offline/);
  await box.install("Foo");
  ageByTwoDays(`${box.env.RS_HOME}/indexes`);
  assert.deepEqual((await box.install("Foo", { offline: true, refresh: true })).installed, ["Foo-1.0"]);
  await fails(box.install("Bar", { offline: true }), "download", /Bar-1\.0\.tar\.gz.*--offline/);
  assert.deepEqual(box.asked(), WHOLE_INSTALL);
});

Deno.test("a failure that may pass is retried, and a refusal is not", async () => {
  await using box = await served(answering(FOO, 503, 1));
  await box.install("Foo");
  assert.deepEqual([box.asked().slice(2), box.warnings()], [[`503 ${FOO}`, `200 ${FOO}`], []]);
  await using refusing = serveMirror(box.mirror, answering("", 403));
  await fails(box.install("Foo", { mirror: refusing.url }), "download", /answered 403/);
  assert.deepEqual(refusing.asked(), [`403 ${INDEX}`]);
});

const OUTAGES = {
  "keeps failing": answering("", 500),
  "has no index": answering(INDEX, 404),
  "has a web page for an index": answering(INDEX, "<html>"),
  "has a web page for CHECKSUMS": answering("CHECKSUMS", "<html>"),
  "lacks the release": answering(FOO, 404),
};
for (const [outage, fault] of Object.entries(OUTAGES)) {
  Deno.test(`a mirror that ${outage} gives way to the next, with a warning`, async () => {
    await using box = await served();
    await using first = serveMirror(box.mirror, fault);
    assert.deepEqual((await box.install("Foo", { mirror: [first.url, box.url] })).installed, ["Foo-1.0"]);
    assert.deepEqual(box.warnings().map((message) => message.includes(first.url)), [true]);
    assert(box.asked().includes(`200 ${FOO}`));
  });
}

Deno.test("a later mirror is asked only for what the first does not list, and its failure is told", async () => {
  await using box = await served();
  await using later = serveMirror(box.mirror, answering("", 403));
  await box.install("Foo", { mirror: [box.url, later.url] });
  assert.deepEqual(later.asked(), []);
  await fails(box.install("Un::Known", { mirror: [box.url, later.url] }), "not-found");
  assert.match(box.warnings().join(), /answered 403/);
});

Deno.test("a mirror that has gone down keeps its cached index, and is asked last from then on", async () => {
  await using box = await served(undefined, { "Foo-1.0": {}, "Bar-1.0": {} });
  let fault: Fault = () => undefined;
  await using first = serveMirror(box.mirror, (url) => fault(url));
  await box.install("Bar", { mirror: first.url });
  first.asked();
  fault = answering("", 403);
  await box.install("Foo", { mirror: [first.url, box.url], refresh: true });
  assert.deepEqual([first.asked(), box.asked()], [[`403 ${INDEX}`], ["200 CHECKSUMS", `200 ${FOO}`]]);
  assert.match(box.warnings().join(), /the cached index is used/);
});

Deno.test("when every mirror fails, the error names each, and no password", async () => {
  await using box = await served(answering("", 403));
  const mirror = [box.url.replace("//", "//me:secret@"), `${box.dir}/nothing`];
  const { message, details } = await fails(box.install("Foo", { mirror }), "download", /answered 403/);
  assert.match(String(details.output), /nothing is no CPAN mirror/);
  assert.doesNotMatch(JSON.stringify([message, details, box.events]), /secret/);
});

Deno.test("a mirror of an unknown kind is wrong usage", async () => {
  await using box = await served();
  for (const mirror of ["ftp://127.0.0.1/", "http://", "file://elsewhere/cpan"]) {
    await fails(box.install("Foo", { mirror, offline: true }), "usage");
  }
});

Deno.test("the proxy variables are honoured", async () => {
  await using box = await served();
  await using proxy = serveMirror(box.mirror);
  for (const [name, exempt] of [["http_proxy", ""], ["HTTP_PROXY", "127.0.0.1"]]) {
    const own = { RS_HOME: `${box.dir}/${name}`, RS_ROOT: `${box.dir}/${name}-root`, DENO_NO_UPDATE_CHECK: "1" };
    const env = { ...box.env, ...own, PATH: Deno.env.get("PATH") ?? "", [name]: proxy.url, NO_PROXY: exempt };
    const rs = [Deno.execPath(), "run", "-A", "--cached-only", `${CHECKOUT}/cli/main.ts`];
    const { code, stderr } = await run([...rs, "install", "Foo", "--no-test", "--mirror", box.url], {
      env,
      clearEnv: true,
    });
    assert.equal(code, 0, stderr);
    assert.deepEqual([proxy.asked(), box.asked()], exempt ? [[], WHOLE_INSTALL] : [WHOLE_INSTALL, []]);
  }
});

Deno.test("signed CHECKSUMS with CRLF are checked", async () => {
  await using box = await served();
  const signed = (hash: string): string =>
    `-----BEGIN PGP SIGNED MESSAGE-----\n\n${checksums(`'sha256' => '${hash}'`)}-----BEGIN PGP SIGNATURE-----\n`
      .replaceAll("\n", "\r\n");
  box.write({ [`${FOLDER}/CHECKSUMS`]: signed("0".repeat(64)) });
  await fails(box.install("Foo"), "checksum");
  box.write({ [`${FOLDER}/CHECKSUMS`]: signed(box.hash().toUpperCase()) });
  assert.deepEqual([(await box.install("Foo")).installed, box.warnings()], [["Foo-1.0"], []]);
});

Deno.test("a mismatch is fatal after one more look, and no other mirror is tried", async () => {
  await using box = await served();
  await using other = serveMirror(box.mirror);
  box.list(`'sha256' => '${"0".repeat(64)}'`);
  await fails(box.install("Foo", { mirror: [box.url, other.url] }), "checksum", /Foo-1\.0\.tar\.gz has the sha256/);
  assert.deepEqual([box.asked(), other.asked()], [[...WHOLE_INSTALL, ...WHOLE_INSTALL.slice(1)], []]);
  await fails(box.install("Foo", { mirror: `file://${box.mirror}` }), "checksum");
});

Deno.test("stale CHECKSUMS are fetched again, and the build is known by its true source", async () => {
  await using box = await served(answering("CHECKSUMS", checksums(`'sha256' => '${"0".repeat(64)}'`), 1));
  assert.deepEqual((await box.install("Foo")).built, ["Foo-1.0"]);
  assert.equal(box.asked().filter((request) => request === "200 CHECKSUMS").length, 2);
  assert.deepEqual((await box.install("Foo")).built, []);
});

Deno.test("a mirror without CHECKSUMS gets a warning, and --refresh replaces the unchecked copy", async () => {
  await using box = await served(answering(FOO, "<html>", 1));
  Deno.removeSync(`${box.dir}/${FOLDER}/CHECKSUMS`);
  await fails(box.install("Foo"), "bad-archive");
  assert.deepEqual((await box.install("Foo")).installed, ["Foo-1.0"]);
  assert.match(box.warnings().join(), /no CHECKSUMS entry for A\/AU\/AUTHOR\/Foo-1\.0\.tar\.gz/);
  box.asked();
  assert.deepEqual((await box.install("Foo", { refresh: true })).installed, ["Foo-1.0"]);
  assert(box.asked().includes(`200 ${FOO}`));
});

Deno.test("a sub-folder has its own CHECKSUMS", async () => {
  await using box = await served(undefined, {
    "Foo-1.0": { requires: ["Bar"] },
    "Bar-1.0": { folder: "A/AU/AUTHOR/s" },
  });
  assert.deepEqual([(await box.install("Foo")).installed, box.warnings()], [["Bar-1.0", "Foo-1.0"], []]);
  assert.equal(box.asked().filter((request) => request === "200 CHECKSUMS").length, 2);
});

Deno.test("CHECKSUMS of another folder, or with a path for a hash, are refused before any download", async () => {
  await using box = await served();
  for (const folder of ["O/OT/OTHER", "A/AU/AUTH"]) {
    box.list(`'cpan_path' => '${folder}', 'sha256' => '${box.hash()}'`);
    await fails(box.install("Foo"), "checksum", new RegExp(`are those of ${folder}$`));
  }
  box.list("'sha256' => '../x'");
  await fails(box.install("Foo"), "checksum", /malformed sha256/);
  assert(!box.asked().includes(`200 ${FOO}`));
});

Deno.test("an exact version that the index lacks is found through MetaCPAN, and fetched from the mirror", async () => {
  await using box = await served(undefined, HISTORY);
  const queries: string[] = [];
  await using api = serveMirror(box.mirror, ({ pathname, searchParams }) => {
    queries.push(`${pathname} ${searchParams.get("version")}`);
    return Response.json({ download_url: `${api.url}/authors/id/A/AU/AUTHOR/${FOO}`, checksum_sha256: box.hash() });
  });
  assert.deepEqual((await box.install("Foo@2.0", { metacpan: api.url })).installed, ["Foo-2.0"]);
  assert.deepEqual((await box.install("Foo@1.0", { metacpan: `${api.url}/v1/` })).installed, ["Foo-1.0"]);
  assert.deepEqual((await box.install("Foo@1.0", { metacpan: api.url, offline: true })).installed, ["Foo-1.0"]);
  assert.deepEqual(queries, ["/v1/download_url/Foo ==1.0"]);
});

Deno.test("MetaCPAN's answer is checked", async () => {
  await using box = await served(undefined, HISTORY);
  const naming = (path: string): string =>
    JSON.stringify({ download_url: `${box.url}/authors/id/${path}`, checksum_sha256: "0".repeat(64) });
  const answers = [
    [404, "not-found", /wanted at == 1\.0, but the mirror has 2\.0/],
    ["<html>", "download", /names no release/],
    [naming("A/../../x.tar.gz"), "download", /names no release/],
    [naming(`A/AU/AUTHOR/${FOO}`), "checksum", /has the sha256/],
  ] as const;
  for (const [answer, code, message] of answers) {
    await using api = serveMirror(box.mirror, answering("", answer));
    await fails(box.install("Foo@1.0", { metacpan: api.url }), code, message);
  }
});

Deno.test("with --mirror alone, no other host is asked", async () => {
  await using box = await served(undefined, HISTORY);
  for (const request of ["Foo@1.0", "Foo~<2", "Un::Known@1"]) await fails(box.install(request), "not-found");
  await fails(box.install("AUTHOR/Gone-1.0.tar.gz"), "download", /does not exist/);
  const origins = box.events.flatMap((event) => event.type === "download" ? new URL(event.url).origin : []);
  assert.deepEqual([...new Set(origins)], [box.url]);
});
