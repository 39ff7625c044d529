import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { hashFile } from "../../../core/fs/files.ts";
import { writeRecipe, writing } from "../../support/cookbooks.ts";
import { fails, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

const COPY = 'mkdir -p "$PREFIX"; cp -RP . "$PREFIX/src"; rm -rf "$PREFIX/src/.git"';

async function shell(box: Sandbox, script: string): Promise<string> {
  const git = 'git() { command git -c user.name=t -c user.email=t@example.invalid "$@"; }\n';
  const { code, stdout, stderr } = await run(["sh", "-ec", git + script], { cwd: box.dir, env: box.env });
  assert.equal(code, 0, stderr);
  return stdout.trim();
}

Deno.test("a list lays out archives and single files, which the distfiles supply by hash, as they do a patch", async () => {
  await using box = await sandbox({ offline: true });
  box.write({
    "a-1/f": "old\n",
    "a-1/out": "-> /",
    "b-1/g": "g",
    "words.txt": "words",
    "dist/tool": gzipSync("#!/bin/sh\n"),
    "dist/fix": gzipSync("--- a/f\n+++ b/f\n@@ -1 +1 @@\n-old\n+new\n"),
    "dist/a.tar.gz": "a namesake",
  });
  await shell(box, "tar czf dist/first a-1; tar czf b.tgz b-1");
  const remote = (name: string, file: string) => ({
    url: `https://example.invalid/${name}`,
    sha256: hashFile(`${box.dir}/dist/${file}`),
  });
  const write = (into: string) =>
    writeRecipe(box, "a.json", {
      name: "a",
      version: "1",
      source: [
        remote("a.tar.gz", "first"),
        { file: "b.tgz", into: "vendor/b" },
        { file: "words.txt", into },
        remote("run.gz", "tool"),
      ],
      patches: [remote("fix.patch", "fix")],
      makeInstall: COPY,
    });
  const distfiles = `${box.dir}/dist`;
  await box.root.install(write("data"), { distfiles });
  assert.deepEqual(box.files(), {
    "src/f": "new\n",
    "src/out": "-> /",
    "src/run": "#!/bin/sh\n",
    "src/data/words.txt": "words",
    "src/vendor/b/g": "g",
  });
  assert.equal((await box.root.which("src/run")).file.mode, 0o755);
  await fails(box.root.install(write("out/tmp"), { distfiles }), "bad-input", /out is a symlink/);
  await box.root.fetch(write("moved"), { distfiles, output: `${box.dir}/copy` });
  await box.root.install(write("moved"), { distfiles: `${box.dir}/copy/distfiles` });
  assert.equal(box.files()["src/moved/words.txt"], "words");
  await fails(
    box.root.install({ name: "p", version: "1", patches: [{ url: "https://example.invalid/p" }] }),
    "bad-input",
    /patches\.0\.sha256/,
  );
});

Deno.test("any ref of a repository builds, with all its files of one age", async () => {
  await using box = await sandbox();
  const commit = await shell(
    box,
    `git init -q repo; cd repo; echo 1 > a; git add .; git commit -qm 1; for i in $(seq 300); do echo 2 > f$i; done
    git add .; git commit -qm 2; git update-ref refs/pull/7/head HEAD; git rev-parse HEAD; git reset -q --hard HEAD^`,
  );
  for (const [index, ref] of ["pull/7/head", commit, commit.slice(0, 10)].entries()) {
    const makeInstall = `stat -c %y * | sort -u | wc -l | cat - f300 > $PREFIX/${index}`;
    await box.root.install({
      name: `r${index}`,
      version: "1",
      source: { git: `file://${box.dir}/repo`, ref },
      makeInstall,
    });
    assert.equal(box.files()[index], "1\n2\n");
  }
});

Deno.test("--source builds a recipe from a checkout, says so, and lasts until the recipe itself is asked for", async () => {
  await using box = await sandbox();
  box.write({ "upstream/f": "upstream", "work/f": "committed", "work/g": "" });
  await shell(box, "cd work; git init -q; git add .; git commit -qm 1; printf edited > f");
  writeRecipe(box, "book/lib.json", { version: "1", source: { dir: "../upstream" }, makeInstall: COPY });
  writeRecipe(box, "book/app.json", { ...writing("1", "app"), depends: ["lib"] });
  await using root = await box.open({ build: `${box.dir}/book` });
  await fails(root.install("lib", { source: `lbi=${box.dir}/work` }), "usage", /--source names lbi/);
  await root.install("lib", { source: `lib=${box.dir}/work` });
  await root.install("app");
  assert.equal(box.files()["src/f"], "edited");
  assert.equal((await root.info("lib")).package.localSource, `${box.dir}/work`);
  await root.install("lib");
  assert.equal(box.files()["src/f"], "upstream");
  assert.equal((await root.info("lib")).package.localSource, undefined);
});
