import assert from "node:assert/strict";
import { isFile } from "../../../core/fs/files.ts";
import { sha256 } from "../../../core/hash.ts";
import type { Options } from "../../../mod.ts";
import { cpanSandbox, distFiles, tarball } from "../../support/cpan.ts";
import { fails, type Files, readFiles, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

const MAKEFILE = "all:\ninstall:\n\tmkdir -p $(PREFIX)/share && cp data $(PREFIX)/share\n";
const CONFIGURE = '#!/bin/sh\n{ echo "PREFIX=${1#--prefix=}"; cat Makefile.in; } > Makefile\n';

const SOURCES: { style?: string; tool?: string; files: Files; gives?: string }[] = [
  { style: "make", files: { Makefile: MAKEFILE } },
  { style: "autotools", files: { configure: CONFIGURE, "Makefile.in": MAKEFILE } },
  {
    style: "cmake",
    tool: "cmake",
    files: {
      "CMakeLists.txt":
        "cmake_minimum_required(VERSION 3.13)\nproject(t NONE)\ninstall(FILES data DESTINATION share)\n",
    },
  },
  {
    style: "meson",
    tool: "meson",
    files: { "meson.build": "project('t')\ninstall_data('data', install_dir: 'share')\n" },
  },
  { style: "perl", files: distFiles("Tool-1.2"), gives: "lib/perl5/Tool.pm" },
  { files: {}, gives: "share/tool/data" },
];

for (const { style, tool, files, gives = "share/data" } of SOURCES) {
  Deno.test({
    name: `a new recipe for a source of ${style ?? "no"} style builds`,
    ignore: !!tool && !has(tool),
    async fn() {
      await using box = await sandbox();
      const archive = box.write({ "tool-1.2.tar.gz": tarball("tool-1.2", { data: "data", ...files }) });
      const { file, recipe } = await box.root.recipe.new(archive, { output: `${box.dir}/recipes/tool.ts` });
      assert.deepEqual([recipe.style, recipe.source?.file], [style, "../tool-1.2.tar.gz"]);
      assert.equal(box.warnings().length, style ? 0 : 1);
      assert.deepEqual((await box.root.install(file)).built, ["tool-1.2"]);
      assert(isFile(`${box.root.path}/${gives}`));
    },
  });
}

Deno.test("a new recipe has the hash of what the URL serves now, and builds with no second download", async () => {
  await using box = await sandbox();
  let archive = tarball("tool-1.2", { Makefile: MAKEFILE });
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(new Uint8Array(archive)),
  );
  const [url, output] = [`http://127.0.0.1:${server.addr.port}/v1.2.tar.gz`, `${box.dir}/tool.ts`];
  await box.root.recipe.new(url, { output, dry: true });
  archive = tarball("tool-1.2", { "doc/Makefile": "", "src/Makefile": MAKEFILE, "src/data": "data" });
  const { recipe, text } = await box.root.recipe.new(url, { output });
  const source = { url, sha256: sha256(archive) };
  assert.deepEqual(recipe, { name: "tool", version: "1.2", source, subdir: "src", style: "make" });
  await box.root.install(output, { offline: true });
  assert.deepEqual(box.files(), { "share/data": "data" });
  await fails(box.root.recipe.new(url, { output }), "conflict", /not overwritten/);
  assert.equal(Deno.readTextFileSync(output), text);
});

Deno.test("a new recipe takes its name and version from the archive", async () => {
  await using box = await sandbox();
  const names = {
    "json-c-0.17": ["json-c", "0.17"],
    "font-100dpi-1.0.3": ["font-100dpi", "1.0.3"],
    "boost_1_83_0": ["boost", "1_83_0"],
    "tzdata-2024a": ["tzdata", "2024a"],
    "tool-v2.0-rc1": ["tool", "2.0-rc1"],
    "snapshot": ["snapshot", "0"],
  };
  for (const [top, expected] of Object.entries(names)) {
    const archive = box.write({ [`${top}.tar.gz`]: tarball(top, { Makefile: "" }) });
    const { recipe } = await box.root.recipe.new(archive, { dry: true, output: `${box.dir}/new.ts` });
    assert.deepEqual([recipe.name, recipe.version], expected);
  }
});

Deno.test("a new recipe installs the headers of a header-only library, and a single file where it belongs", async () => {
  await using box = await sandbox();
  const aside = { "doc/Makefile": "all: ; false", "tests/Makefile": "", "tests/a.c": "", "tests/a.h": "" };
  const sources = {
    "hash-1.tar.gz": tarball("hash-1", { ...aside, "src/hash.h": "", "package.json": '{ "name": "hash" }' }),
    "json-1.tar.gz": tarball("json-1", { Makefile: "test: ; false", "include/json/a.hpp": "", "example.cpp": "" }),
    "stb_image.h": "\n",
    "greet-1.2.sh": "#!/bin/sh\n",
    "jq-1.7-linux-amd64": "#!/bin/sh\n",
    "tiny.c": "int main(void) { return 0; }\n",
    "words.txt": "word\n",
  };
  const files: string[] = [];
  for (const [name, content] of Object.entries(sources)) {
    files.push((await box.root.recipe.new(box.write({ [name]: content }), { output: `${box.dir}/${name}.ts` })).file);
  }
  await box.root.install(files);
  assert.deepEqual((await box.oids()).sort(), [
    "greet-1.2",
    "hash-1",
    "jq-1.7",
    "json-1",
    "stb_image-0",
    "tiny-0",
    "words-0",
  ]);
  assert.deepEqual(Object.keys(box.files()), [
    ...["bin/greet", "bin/jq", "bin/tiny", "include/hash.h", "include/json/a.hpp", "include/stb_image.h"],
    "share/words/words.txt",
  ]);
  assert.equal(box.warnings().length, 1);
});

Deno.test("a check names an unknown key, a missing patch or a type error, with the file", async () => {
  await using box = await sandbox();
  const check = (files: Files) => box.root.recipe.check(box.write(files));
  const module = (more: string): string => `export default { name: "a", version: "1", ${more} };\n`;
  assert.deepEqual((await check({ "good.ts": module("") })).recipes, ["a-1"]);
  await fails(check({ "key.ts": module("confgure: []") }), "bad-input", /key\.ts.*confgure/);
  await fails(check({ "patch.ts": module('patches: ["./fix.patch"]') }), "bad-input", /patch\.ts.*fix\.patch/);
  const typed = check({ "type.ts": `export const jobs: number = "4";\n${module("")}` });
  assert.match(String((await fails(typed, "bad-input", /type\.ts does not type-check/)).details.output), /TS2322/);
  await fails(check({ "empty/": "" }), "not-found", /no recipe/);
});

/** Asserts that `show` prints what a build then logs, but for the build folder's name, and that it builds nothing. */
async function assertShownAsBuilt(box: Sandbox, request: string, options: Options): Promise<void> {
  const level = (command: string): string => command.replace(/\/build\/[^/]+/g, "/build/*");
  const before = box.files();
  const { oid, steps } = await box.root.recipe.show(request, options);
  assert.deepEqual([box.files(), isFile(`${box.dir}/ran`)], [before, false]);
  await box.root.install(request, options);
  const logged = (await box.root.log(oid)).text.match(/(?<=^\$ ).*/gm) ?? [];
  assert(logged.length > 2);
  const shown = steps.flatMap(({ commands }) => commands).filter((command) => !command.startsWith("#"));
  assert.deepEqual(shown.map(level), logged.map(level));
  Deno.removeSync(`${box.dir}/ran`);
}

Deno.test("show prints the commands that a build then runs, and runs none", async () => {
  await using box = await cpanSandbox();
  const prelude = `open my $mark, ">", "${box.dir}/ran"`;
  box.publish({
    "Made-1": { installer: "Makefile.PL", prelude, check: "1" },
    "Built-1": { installer: "Build.PL", prelude, check: "1" },
    "Static-1": {},
  });
  const steps = { preConfigure: `touch ${box.dir}/ran`, configure: ["--with=a b"], test: "true" };
  const recipe = box.write({
    "tool.json": JSON.stringify({ name: "tool", version: "1", source: { dir: "./tool" }, ...steps }),
    "tool/configure": CONFIGURE,
    "tool/Makefile.in": MAKEFILE,
    "tool/data": "",
  });
  await assertShownAsBuilt(box, recipe, {});
  await assertShownAsBuilt(box, "Built", {});
  await assertShownAsBuilt(box, "Made", { noShortcuts: true });
  assert.match(JSON.stringify((await box.root.recipe.show("Made")).steps), /rs copies instead/);
  assert.match(JSON.stringify((await box.root.recipe.show("Static")).steps), /rs copies the files itself/);
});

Deno.test("show prints a function step as it is written, and does not call it", async () => {
  await using box = await sandbox();
  const file = box.write({
    "tool.ts": `export default { name: "tool", version: "1", make() { Deno.mkdirSync("${box.dir}/ran"); } };`,
  });
  assert.match(JSON.stringify((await box.root.recipe.show(file)).steps), /mkdirSync/);
  assert.throws(() => Deno.statSync(`${box.dir}/ran`));
});

Deno.test("list has the user's entries in place of the bundled ones of their name", async () => {
  await using box = await sandbox();
  const file = box.write({ "book.json": JSON.stringify({ hello: { version: "9" }, steps: { make: false } }) });
  const listed = await box.root.recipe.list({ build: file });
  assert.deepEqual(listed.filter((it) => it.file), [{ name: "hello", version: "9", file }, { name: "steps", file }]);
  assert.equal(listed.filter(({ name }) => name === "hello" || name === "expat").length, 2);
});

Deno.test("init writes a cookbook that builds, and overwrites nothing", async () => {
  await using box = await sandbox();
  const folder = `${box.dir}/recipes`;
  const { created } = await box.root.init(folder, { dry: true });
  assert.deepEqual(readFiles(folder), {});
  assert.deepEqual((await box.root.init(folder)).created, created);
  await box.root.install("greeting", { build: folder });
  assert.deepEqual(box.files(), { "share/greeting": "hello\n" });

  const theirs = { "deno.jsonc": "{}", "cookbook.ts": "mine", "rs.config.ts": "mine", ".vscode/settings.json": "mine" };
  box.write(Object.fromEntries(Object.entries(theirs).map(([name, text]) => [`theirs/${name}`, text])));
  assert.deepEqual((await box.root.init(`${box.dir}/theirs`)).created, []);
  assert.deepEqual(readFiles(`${box.dir}/theirs`), theirs);
  assert.match(box.warnings().join(), /deno\.jsonc is left as it is.*@rs\/build/);
});
