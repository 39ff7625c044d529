import assert from "node:assert/strict";
import { hashFile } from "../../../core/fs/files.ts";
import type { Recipe } from "../../../mod.ts";
import { DATA_MAKEFILE, project, repository, tarball } from "../../support/fixtures.ts";
import { fails, readFiles, sandbox } from "../../support/sandbox.ts";

const FILES = { Makefile: DATA_MAKEFILE, data: "x" };
const INSTALLED = { "share/data": "x" };
const from = (source: Recipe["source"]): Recipe => ({ name: "a", version: "1", source });

/** A sandbox with a release, and a server whose first path segment says how it behaves. */
async function served() {
  const box = await sandbox();
  const file = await tarball(box, "a-1", FILES);
  const hits: string[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const how = new URL(request.url).pathname.split("/")[1];
    hits.push(how);
    if (how === "gone") return new Response(null, { status: 404 });
    if (how === "flaky" && hits.length === 1) return new Response(null, { status: 503 });
    if (how === "wrong") return new Response("<html>");
    return new Response(Deno.readFileSync(file), { headers: how === "encoded" ? { "content-encoding": "gzip" } : {} });
  });
  const url = (how: string): string => `http://127.0.0.1:${server.addr.port}/${how}/a-1.tar.gz`;
  async function dispose(): Promise<void> {
    await server.shutdown();
    await box[Symbol.asyncDispose]();
  }
  return { ...box, file, hits, url, sha256: hashFile(file), [Symbol.asyncDispose]: dispose };
}

Deno.test("a download is checked, and kept for the next build", async () => {
  await using box = await served();
  const recipe = from({ url: box.url("ok"), sha256: box.sha256.toUpperCase() });
  await fails(box.root.install(recipe, { offline: true }), "download", /--offline/);
  await box.root.install(recipe);
  assert.deepEqual((await box.root.install({ ...recipe, postMake: "true" })).built, ["a-1"]);
  assert.deepEqual([box.files(), box.hits, box.warnings()], [INSTALLED, ["ok"], []]);
});

Deno.test("a wrong hash stops the build, and nothing is kept", async () => {
  await using box = await served();
  await fails(box.root.install(from({ url: box.url("wrong"), sha256: box.sha256 })), "checksum", /wrong\/a-1.tar.gz/);
  await fails(box.root.install(from({ file: box.file, sha256: "0".repeat(64) })), "checksum", new RegExp(box.sha256));
  assert.deepEqual([box.files(), readFiles(`${box.env.RS_HOME}/downloads`)], [{}, {}]);
});

Deno.test("a URL without a hash builds, with a warning that gives the hash", async () => {
  await using box = await served();
  await box.root.install(from({ url: box.url("ok") }));
  assert.match(box.warnings().join(), new RegExp(`no sha256.*${box.sha256}`));
});

Deno.test("later URLs stand in for one that is gone or wrong", async () => {
  await using box = await served();
  await box.root.install(from({ url: ["gone", "wrong", "ok"].map(box.url), sha256: box.sha256 }));
  assert.deepEqual([box.files(), box.hits, box.warnings().length], [INSTALLED, ["gone", "wrong", "ok"], 2]);
});

Deno.test("a source's URL may have an unescaped password", async () => {
  await using box = await served();
  await box.root.install(from({ url: box.url("ok").replace("//", "//me:p/a#s@s?@"), sha256: box.sha256 }));
  assert.deepEqual(box.files(), INSTALLED);
});

Deno.test("without a hash, a later URL stands in for one that has no archive", async () => {
  await using box = await served();
  await box.root.install(from({ url: ["wrong", "ok"].map(box.url) }));
  assert.deepEqual([box.files(), box.hits], [INSTALLED, ["wrong", "ok"]]);
});

Deno.test("a passing failure is tried again", async () => {
  await using box = await served();
  await box.root.install(from({ url: box.url("flaky"), sha256: box.sha256 }));
  assert.deepEqual([box.files(), box.hits], [INSTALLED, ["flaky", "flaky"]]);
});

Deno.test("a .tar.gz that the server labels as gzip-encoded keeps its hash", async () => {
  await using box = await served();
  await box.root.install(from({ url: box.url("encoded"), sha256: box.sha256 }));
  assert.deepEqual(box.files(), INSTALLED);
});

Deno.test("distfiles are searched by name before any download, and are checked too", async () => {
  await using box = await served();
  const recipe = from({ url: box.url("ok"), sha256: box.sha256 });
  box.write({ "bad/a-1.tar.gz": "other" });
  await fails(box.root.install(recipe, { distfiles: `${box.dir}/bad` }), "checksum", /bad\/a-1.tar.gz/);
  await box.root.install(recipe, { distfiles: [`${box.dir}/absent`, box.dir] });
  assert.deepEqual([box.files(), box.hits], [INSTALLED, []]);
});

Deno.test("a local archive is a source, by path or by URL", async () => {
  for (const sourceOf of [(file: string) => ({ file }), (file: string) => ({ url: `file://${file}` })]) {
    await using box = await sandbox();
    await fails(box.root.install(from(sourceOf(`${box.dir}/absent.tar`))), "not-found", /absent.tar does not exist/);
    await box.root.install(from(sourceOf(await tarball(box, "a-1", FILES))));
    assert.deepEqual([box.files(), box.warnings()], [INSTALLED, []]);
  }
});

Deno.test("a git source is a tag, a branch, a commit or HEAD, and a ref that moved is built again", async () => {
  await using box = await sandbox();
  const { dir, git, commit } = await repository(box);
  const first = await commit({ ...FILES, data: "first" });
  await commit({ data: "tagged" });
  await git("tag", "-a", "v1", "-m", "Release");
  await commit({ data: "side" });
  await git("branch", "side");
  await commit({ data: "head" });
  const dataAt = async (ref?: string): Promise<string> => {
    await box.root.install(from({ git: dir, ref }));
    return box.files()["share/data"];
  };
  const refs = [[first.slice(0, 10), "first"], ["v1", "tagged"], [first, "first"], ["side", "side"], [
    undefined,
    "head",
  ]];
  for (const [ref, data] of refs) assert.equal(await dataAt(ref), data);
  await commit({ data: "moved" });
  assert.equal(await dataAt(), "moved");
  await fails(dataAt("v9"), "not-found", /no branch or tag v9/);
});

Deno.test("a folder is copied, so the build leaves it alone", async () => {
  await using box = await sandbox();
  const recipe = project(box, FILES, { postMakeInstall: "rm data; touch litter" });
  await box.root.install(recipe);
  assert.deepEqual([box.files(), readFiles(recipe.source!.dir!)], [INSTALLED, FILES]);
  await fails(box.root.install(from({ dir: `${box.dir}/absent` })), "not-found", /absent does not exist/);
});
