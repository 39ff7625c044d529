import assert from "node:assert/strict";
import { run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const TOOLS = ["aarch64-linux-gnu-gcc", "qemu-aarch64-static", "autoreconf", "cmake", "meson", "pkg-config"];
const MAIN = '#include <stdio.h>\n#include <two.h>\nint main(void) { printf("%d", two()); return 0; }\n';

Deno.test(
  "autotools, CMake and Meson build on each other for another processor",
  { ignore: !TOOLS.every(has) },
  async () => {
    await using box = await sandbox({ prefix: "/usr", target: "aarch64-linux-gnu" });
    box.write({
      "one/configure.ac": "AC_INIT([one],[1])\nAC_PROG_CC\nAC_CONFIG_FILES([Makefile one.pc])\nAC_OUTPUT\n",
      "one/one.pc.in":
        "Name: one\nDescription: x\nVersion: 1\nCflags: -I@prefix@/include/one\nLibs: -L@prefix@/lib -lone\n",
      "one/gen.c": '#include <stdio.h>\nint main(void) { puts("int one(void) { return 1; }"); return 0; }\n',
      "one/one.h": "int one(void);\n",
      "one/Makefile.in": `all: ; $(CC_FOR_BUILD) gen.c -o gen; ./gen > one.c; @CC@ -shared -fPIC one.c -o libone.so
install: ; P=$(DESTDIR)@prefix@; install -Dt $$P/lib libone.so; install -Dt $$P/lib/pkgconfig one.pc; install -Dt $$P/include/one one.h\n`,
      "two/CMakeLists.txt": `cmake_minimum_required(VERSION 3.20)
      project(two C)
      find_library(ONE one REQUIRED)
      find_path(ONE_H one.h PATH_SUFFIXES one REQUIRED)
      find_library(MACHINES_OWN z)
      if(MACHINES_OWN)
        message(FATAL_ERROR "found \${MACHINES_OWN}")
      endif()
      add_library(two SHARED two.c)
      target_include_directories(two PRIVATE \${ONE_H})
      target_link_libraries(two PRIVATE \${ONE})
      install(TARGETS two)
      install(FILES two.h TYPE INCLUDE)`,
      "two/two.c": "#include <one.h>\nint two(void) { return one() + 1; }\n",
      "two/two.h": "int two(void);\n",
      "app/meson.build": `project('app', 'c')
      needs = [dependency('one'), meson.get_compiler('c').find_library('two')]
      executable('app', 'main.c', dependencies: needs, install: true)`,
      "app/main.c": `#include <one.h>\n${MAIN}`,
    });
    const recipe = (name: string, ...depends) => ({
      name,
      version: "1",
      source: { dir: `${box.dir}/${name}` },
      depends,
    });
    const app = { ...recipe("app", recipe("two", recipe("one"))), test: "app" };
    await box.root.install(app);
    assert.deepEqual(box.warnings(), ["app-1 is not tested, since programs for aarch64-linux-gnu cannot run here"]);
    assert.deepEqual((await box.root.install(app)).built, []);
    const usr = `${box.root.path}/usr`;
    const qemu = ["qemu-aarch64-static", "-L", "/usr/aarch64-linux-gnu", "-E", `LD_LIBRARY_PATH=${usr}/lib`];
    assert.deepEqual(await run([...qemu, `${usr}/bin/app`]), { code: 0, stdout: "2", stderr: "" });
  },
);
