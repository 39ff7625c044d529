import assert from "node:assert/strict";
import { detectStyle } from "../../../core/dsl/styles/detect.ts";
import { DATA_MAKEFILE, project } from "../../support/fixtures.ts";
import { fails, type Files, run, sandbox, writeFiles } from "../../support/sandbox.ts";
import { has, tempFolder } from "../../support/tools.ts";

const C = {
  "answer.c": "int answer(void) { return 42; }\n",
  "main.c": "int answer(void);\nint main(void) { return answer(); }\n",
};
const MESON = `project('demo', 'c')
lib = shared_library('answer', 'answer.c', install: true)
executable('demo', 'main.c', link_with: lib, install: true)\n`;
const CMAKE = `cmake_minimum_required(VERSION 3.15)
project(demo C)
add_library(answer SHARED answer.c)
add_executable(demo main.c)
target_link_libraries(demo answer)
install(TARGETS demo answer)\n`;

async function buildsAProgram(files: Files, folder: string): Promise<void> {
  await using box = await sandbox();
  await using root = await box.open({ root: `${box.dir}/${folder}` });
  await root.install(project(box, { ...C, ...files }));
  const { code, stderr } = await run([`${root.path}/bin/demo`], { clearEnv: true });
  assert.equal(code, 42, stderr);
  assert.deepEqual((await root.which("lib/libanswer.so")).owners, ["demo-1"]);
}

Deno.test("the style is told from the source's files, and a release's own configure wins", () => {
  const cases = {
    "configure CMakeLists.txt meson.build Makefile": "autotools",
    "configure.ac": "autotools",
    "CMakeLists.txt Makefile configure/": "cmake",
    "meson.build": "meson",
    "Makefile.PL": "perl",
    "Build.PL": "perl",
    "GNUmakefile": "make",
  };
  for (const [names, style] of Object.entries(cases)) {
    using temp = tempFolder();
    writeFiles(temp.path, Object.fromEntries(names.split(" ").map((name) => [name, ""])));
    assert.equal(detectStyle(temp.path), style, names);
  }
});

for (const folder of ["plain", "my root"]) {
  Deno.test(`a Meson program finds its own shared library, in ${folder}`, { ignore: !has("meson") }, () => {
    return buildsAProgram({ "meson.build": MESON }, folder);
  });
}

Deno.test("a CMake program finds its own shared library", { ignore: !has("cmake") }, () => {
  return buildsAProgram({ "CMakeLists.txt": CMAKE }, "my root");
});

Deno.test("autotools generates a configure that is lacking", { ignore: !has("autoreconf") }, async () => {
  await using box = await sandbox();
  await box.root.install(project(box, {
    "configure.ac": "AC_INIT([demo], [1])\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n",
    "Makefile.in": `PREFIX = @prefix@\n${DATA_MAKEFILE}`,
    data: "x",
  }));
  assert.deepEqual(box.files(), { "share/data": "x" });
});

Deno.test("a configure that lost its executable bit still runs", async () => {
  await using box = await sandbox();
  const configure = '{ echo "PREFIX = ${1#--prefix=}"; cat rules; } > Makefile\n';
  await box.root.install(project(box, { configure, rules: DATA_MAKEFILE, data: "x" }));
  assert.deepEqual(box.files(), { "share/data": "x" });
});

Deno.test("a named style wins over detection", async () => {
  await using box = await sandbox();
  const files = { configure: "#!/bin/sh\nexit 1\n", Makefile: DATA_MAKEFILE, data: "x" };
  await box.root.install(project(box, files, { style: "make" }));
  assert.deepEqual(box.files(), { "share/data": "x" });
});

Deno.test("the perl style installs modules, and none of MakeMaker's bookkeeping", async () => {
  await using box = await sandbox();
  await box.root.install(project(box, {
    "Makefile.PL": "use ExtUtils::MakeMaker; WriteMakefile(NAME => 'Demo', VERSION => '1');\n",
    "lib/Demo.pm": "package Demo; 1;\n",
  }));
  assert.deepEqual(Object.keys(box.files()).filter((path) => !path.endsWith("/")), ["lib/perl5/Demo.pm"]);
});

Deno.test("a plain Makefile finds a dependency's header and library, and so does its program", async () => {
  await using box = await sandbox();
  const lib = project(box, { ...C, "answer.h": "int answer(void);\n" }, {
    name: "answer",
    make: "cc -shared -fPIC -o libanswer.so answer.c",
    makeInstall: 'install -D -t "$PREFIX/lib" libanswer.so; install -D -t "$PREFIX/include" answer.h',
  });
  const app = project(box, {
    "main.c": "#include <answer.h>\nint main(void) { return answer(); }\n",
    Makefile: "demo:\n\tcc -o demo main.c -lanswer\ninstall:\n\tinstall -D -t $(prefix)/bin demo\n",
  }, { depends: ["answer"] });
  await box.root.install([app, lib]);
  assert.equal((await run([`${box.root.path}/bin/demo`], { clearEnv: true })).code, 42);
});

Deno.test("a source with no build files is an error that says so", async () => {
  await using box = await sandbox();
  await fails(box.root.install(project(box, { README: "" })), "build", /has no configure, CMakeLists.txt/);
});
