import assert from "node:assert/strict";
import { hashFile } from "../../../core/fs/files.ts";
import type { CommandOptions } from "../../../mod.ts";
import { listPublicUrls } from "../../../recipes/cpan/backpan.ts";
import { formatVersions } from "../../../recipes/cpan/metacpan.ts";
import { parseRange } from "../../../recipes/cpan/range.ts";
import { cpanSandbox, publish } from "../../support/cpan.ts";
import { projectIn } from "../../support/project.ts";
import { fails, writeFiles } from "../../support/sandbox.ts";
import { serveMirror } from "./served_mirror.ts";

const PATH = "A/AU/AUTHOR/Foo-Dist-1.0.tar.gz";
const SNAPSHOT = `# carton snapshot format: version 1.0
DISTRIBUTIONS
  Foo-Dist-1.0
    pathname: ${PATH}
    provides:
      Foo 5
`;

/** A mirror that has only Foo-Dist-2.0, and a MetaCPAN whose archive has Foo-Dist-1.0. `answers` are by query. */
async function serveArchive(answers: Record<string, { path?: string; sha256?: string }>) {
  const box = await cpanSandbox({ "Foo-Dist-2.0": { modules: { Foo: "6" } } });
  const [file] = publish(`${box.dir}/archive`, { "Foo-Dist-1.0": { modules: { Foo: "5" } } });
  const api = serveMirror(`${box.dir}/archive`, ({ pathname, searchParams, origin }) => {
    const [, subject] = pathname.split("/v1/download_url/");
    const answer = answers[`${subject} ${searchParams.get("version") ?? ""}`.trim()];
    if (!answer) return;
    const { path = PATH, sha256 = hashFile(file) } = answer;
    return Response.json({ download_url: `${origin}/authors/id/${path}`, checksum_sha256: sha256, version: "1.0" });
  });
  let roots = 0;
  return {
    box,
    api,
    /** Installs with a new root and an empty cache. */
    async install(request: string, options: CommandOptions = {}): Promise<string[]> {
      await using root = await box.open({ root: `${box.dir}/root${++roots}`, home: `${box.dir}/home${roots}` });
      return (await root.install(request, { metacpan: api.url, ...options })).installed;
    },
    async [Symbol.asyncDispose]() {
      await api[Symbol.asyncDispose]();
      await box[Symbol.asyncDispose]();
    },
  };
}

Deno.test("a release that left the mirror comes from the archive, however it is asked for", async () => {
  await using served = await serveArchive({ "distribution/Foo-Dist ==1.0": {}, "Foo ==5": {} });
  const { box, install } = served;
  const app = projectIn(box, "app").says("requires 'Foo';");
  writeFiles(app.folder, { "cpanfile.snapshot": SNAPSHOT });
  for (const request of ["AUTHOR/Foo-Dist-1.0.tar.gz", "Foo-Dist-1.0", "Foo@5", "Foo~>=1, ==5", "Foo~<=5"]) {
    assert.deepEqual(await install(request), ["Foo-Dist-1.0"], request);
  }
  assert.deepEqual(await install(app.folder, { frozen: true }), ["Foo-Dist-1.0"]);
  assert.deepEqual(await install(app.folder, { deps: true }), ["Foo-Dist-1.0"]);
  assert.match(box.warnings().at(-1)!, /No mirror supplied .*Foo-Dist-1.0.tar.gz, so it comes from http/);
});

Deno.test("an answer that names another release shows where the archive is, and is not installed", async () => {
  await using served = await serveArchive({
    "distribution/Foo-Dist": { path: "B/BO/BOB/Foo-Dist-2.0.tar.gz", sha256: "0".repeat(64) },
  });
  assert.deepEqual(await served.install("AUTHOR/Foo-Dist-1.0.tar.gz"), ["Foo-Dist-1.0"]);
  await fails(served.install("AUTHOR/Foo-Dist-0.5.tar.gz"), "not-found", /Foo-Dist-0.5.tar.gz does not exist/);
});

Deno.test("an answer that is out of range, or whose archive has another checksum, is refused", async () => {
  await using served = await serveArchive({
    "Foo ==1.0": {},
    "distribution/Foo-Dist ==0.5": {},
    "distribution/Foo-Dist ==1.0": { sha256: "0".repeat(64) },
  });
  await fails(served.install("Foo@1.0"), "not-found", /MetaCPAN answered with .*Foo-Dist-1.0.tar.gz, which has 5/);
  await fails(served.install("Foo-Dist-0.5"), "not-found", /MetaCPAN answered with .*Foo-Dist-1.0/);
  await fails(served.install("AUTHOR/Foo-Dist-1.0.tar.gz"), "checksum");
});

Deno.test("the archive is not asked by a later command that does not name it", async () => {
  await using served = await serveArchive({ "Foo ==5": {} });
  const { box, api } = served;
  await box.root.install("Foo@5", { metacpan: api.url });
  api.asked();
  await using root = await box.open({ home: `${box.dir}/empty` });
  await fails(root.cpan.snapshot(box.dir), "not-found", /does not exist/);
  assert.deepEqual(api.asked(), []);
});

Deno.test("the public archives are for those who name no mirror", () => {
  assert.deepEqual(listPublicUrls({ mirror: "/mirror" }, PATH), []);
  assert.equal(listPublicUrls({}, PATH).at(-1), `https://backpan.perl.org/authors/id/${PATH}`);
});

Deno.test("a range goes to MetaCPAN as one exact version, or as one bound on each side", () => {
  const expected = {
    "0.5, == 1.0, < 3": "==1.0",
    "< 2, < 3, 1.5, 1": ">=1.5,<2",
    "> 1, >= 1, <= 2, < 2": ">1,<2",
    "!= 1.5, < 2, != 1.6": "<2,!=1.5,!=1.6",
  };
  for (const [range, query] of Object.entries(expected)) assert.equal(formatVersions(parseRange(range)), query);
});

Deno.test("a mirror's patched copy of an old release is never replaced by the public one", async () => {
  await using served = await serveArchive({ "Foo ==5": {} });
  served.box.publish({ "Foo-Dist-1.0": { modules: { Foo: "5", "Foo::Patch": "5" }, indexed: [] } });
  const { details } = await fails(served.install("Foo@5"), "checksum");
  assert.match(details.hint!, /MetaCPAN's.* ask for AUTHOR\/Foo-Dist-1.0.tar.gz$/);
  served.api.asked();
  assert.deepEqual(await served.install("AUTHOR/Foo-Dist-1.0.tar.gz"), ["Foo-Dist-1.0"]);
  assert.deepEqual(served.api.asked(), []);
});
