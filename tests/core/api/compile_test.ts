import assert from "node:assert/strict";
import { exists } from "../../../core/layout.ts";
import { DATA_MAKEFILE, repository, tarball } from "../../support/fixtures.ts";
import { fails, readFiles, run, sandbox, writeFiles } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

const FILES = { Makefile: DATA_MAKEFILE, data: "x" };

Deno.test("a tarball compiles with no recipe, under its file's name, and stacks on other versions", async () => {
  await using box = await sandbox();
  await box.root.compile(await tarball(box, "my-pages-4.15", FILES));
  await box.root.compile(await tarball(box, "my-pages-5", { ...FILES, data: "y" }));
  assert.deepEqual((await box.root.which("share/data")).owners, ["my-pages-5", "my-pages-4.15"]);
  assert.deepEqual((await box.root.direct()).map(({ name }) => name), ["my-pages", "my-pages"]);
  await box.root.remove("my-pages-5");
  assert.deepEqual(box.files(), { "share/data": "x" });
  await fails(box.root.compile(`${box.dir}/absent.tar.gz`), "not-found", /does not exist/);
});

Deno.test("a repository compiles at its oid, at a branch, or with neither at HEAD", async () => {
  await using box = await sandbox();
  const { dir, git, commit } = await repository(box);
  await commit({ ...FILES, data: "tagged" });
  await git("tag", "a-1");
  await commit({ data: "head" });
  for (
    const [oid, branch, data] of [["a-1", undefined, "tagged"], [undefined, undefined, "head"], [
      "b-2",
      "a-1",
      "tagged",
    ]]
  ) {
    await box.root.compile(dir, oid, { branch });
    assert.equal(box.files()["share/data"], data);
  }
  assert.deepEqual(await box.oids(), ["b-2", "repo", "a-1"]);
});

Deno.test("a prepared folder is built in, and never deleted or packaged", async () => {
  await using box = await sandbox({ build: { a: { postMakeInstall: "touch stamp" } } });
  box.put({ "src/Makefile": DATA_MAKEFILE, "src/data": "x" });
  await box.root.compile(`${box.root.path}/src`, "a-1", { prepared: true, rm: true });
  assert.deepEqual(readFiles(`${box.root.path}/src`), { ...FILES, stamp: "" });
  assert.deepEqual((await box.root.tag("a-1")).files.map(({ path }) => path), ["share", "share/data"]);
});

Deno.test("package chooses the cookbook's entry, and the error still leads to the log", async () => {
  await using box = await sandbox({ build: { other: { postMake: "false" } } });
  const work = box.root.compile(await tarball(box, "a-1", FILES), undefined, { package: "other" });
  const { details } = await fails(work, "build", /postMake/);
  assert.equal((await box.root.log(details.log!)).oid, "a-1");
});

Deno.test("compile prefers the entry for its own version", async () => {
  await using box = await sandbox({ build: [{ a: { version: "2", make: "false" } }, { a: { version: "1" } }] });
  assert.deepEqual((await box.root.compile(await tarball(box, "a-1", FILES))).installed, ["a-1"]);
});

Deno.test("strip makes a program smaller, and leaves it working", { ignore: !has("strip") }, async () => {
  const build = { a: { make: "cc -g -o a a.c", makeInstall: 'install -m 555 a "$PREFIX"' } };
  await using box = await sandbox({ build });
  const file = await tarball(box, "a-1", { "a.c": "int main(void) { return 7; }\n" });
  const program = `${box.root.path}/a`;
  await box.root.compile(file);
  const { size } = Deno.statSync(program);
  await box.root.compile(file, undefined, { strip: true });
  assert(Deno.statSync(program).size < size);
  assert.deepEqual([(await run([program])).code, Deno.statSync(program).mode! & 0o777], [7, 0o555]);
  assert.deepEqual((await box.root.verify()).changed, []);
});

Deno.test("a build folder stays after a failure or with noRm, and never with rm", async () => {
  await using box = await sandbox();
  const compileIn = `${box.dir}/work`;
  const count = (): number => [...Deno.readDirSync(compileIn)].length;
  const [good, bad] = [await tarball(box, "a-1", FILES), await tarball(box, "b-1", { Makefile: "all:\n\tfalse\n" })];
  await box.root.compile(good, undefined, { compileIn });
  const dropped = await fails(box.root.compile(bad, undefined, { compileIn, rm: true }), "build");
  assert.deepEqual([count(), dropped.details.folder], [0, undefined]);
  const kept = await fails(box.root.compile(bad, undefined, { compileIn }), "build");
  assert(exists(`${kept.details.folder}/Makefile`));
  await box.root.compile(good, undefined, { compileIn, noRm: true });
  assert.equal(count(), 2);
});

Deno.test("compileAs builds as that user, and installs as root", { ignore: Deno.uid() !== 0 }, async () => {
  const a = { separateBuild: true, make: "id -un > who", makeInstall: '{ cat who; id -u; } > "$PREFIX/who"' };
  await using box = await sandbox({ build: { a } });
  const file = await tarball(box, "a-1", FILES);
  const compileIn = `${box.dir}/work`;
  await box.root.compile(file, undefined, { compileAs: "nobody", compileIn });
  assert.deepEqual([box.files(), Deno.statSync(`${box.root.path}/who`).uid], [{ who: "nobody\n0\n" }, 0]);
  await fails(box.root.compile(file, undefined, { compileAs: "no.such", compileIn }), "usage", /no user no.such/);
});

Deno.test("review is shown configure's output, and can stop the build", async () => {
  await using box = await sandbox({ review: true });
  const source = `${box.dir}/a-1`;
  writeFiles(source, { configure: "#!/bin/sh\necho zlib: no\n", Makefile: "all:\ninstall:\n" });
  const shown: string[] = [];
  const answer = (yes: boolean) => ({ onReview: (oid: string, text: string) => (shown.push(`${oid} ${text}`), yes) });
  await fails(box.root.compile(source, undefined, answer(false)), "aborted", /after its review/);
  assert.deepEqual(await box.oids(), []);
  assert.deepEqual((await box.root.compile(source, undefined, answer(true))).installed, ["a-1"]);
  assert.match(shown[1], /^a-1 .*zlib: no\n$/s);
});
