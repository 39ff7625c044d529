import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { exportOci } from "../../support/images.ts";
import { add } from "../../support/packages.ts";
import { fails, run, sandbox } from "../../support/sandbox.ts";

const LINUX = { ignore: Deno.build.os !== "linux" };

/** Programs that are linked and never run, so one empty object serves as every library and loader. */
const LINK = `echo 'void _start(void) {}' | cc -fPIC -xc -c - -o ../o.o
  link() { out=$1; shift; mkdir -p "$(dirname "$out")"; cc -nostdlib ../o.o -Wl,--no-as-needed -o "$out" "$@"; }
  library() { link "$@" -shared -Wl,-soname,"$(basename "$1")"; }`;

Deno.test("libraries and loaders are looked for inside the image, as glibc and musl do", LINUX, async () => {
  await using box = await sandbox({ prefix: "/usr" });
  box.put({ "lib/ld-musl-x.so.1": "-> /usr/lib/loader.so", "lib/ld-linux.so.2": "-> ../usr/lib/loader.so" });
  const record = async (oid: string, script: string) => {
    const { code, stderr } = await run(["sh", "-ec", `${LINK}\n${script}`], { cwd: box.root.path });
    assert.equal(code, 0, stderr);
    await box.root.diff(oid);
  };
  await record("loaders-1", "library usr/lib/loader.so");
  await record("libs-1", "library opt/app/lib/libown.so; library usr/local/lib/liblocal.so");
  await record(
    "musl-1",
    `library ../libc.so; link opt/app/bin/app -Wl,-I/lib/ld-musl-x.so.1,-rpath,'$ORIGIN/../lib' \\
      ../libc.so opt/app/lib/libown.so usr/local/lib/liblocal.so; mkdir usr/bin; ln -s /opt/app/bin/app usr/bin/app`,
  );
  await record("glibc-1", "link usr/bin/gnu -Wl,-I/lib/ld-linux.so.2 usr/local/lib/liblocal.so -lc");

  const { config } = await exportOci(box, ["loaders", "libs", "musl"], { entrypoint: ["app", "-v"] });
  assert.deepEqual(config.config.Entrypoint, ["/usr/bin/app", "-v"]);
  const { details } = await fails(
    exportOci(box, ["musl", "loaders"]),
    "not-found",
    /libown\.so, needed by \/opt\/app\/bin/,
  );
  assert.match(details.hint!, /Export libs-1 too/);
  await fails(exportOci(box, ["musl", "libs"]), "not-found", /lacks the loader \/lib\/ld-musl-x\.so\.1, needed/);
  await fails(
    exportOci(box, [], { format: "tar", dry: true }),
    "not-found",
    /liblocal\.so, .*gnu; the library libc\.so/,
  );
  await exportOci(box, [], { force: true });
  assert.match(box.warnings().join(), /lacks the library liblocal/);
});

Deno.test("the entrypoint and its interpreter must be in the image, and tell its architecture", async () => {
  await using box = await sandbox({ prefix: "/usr" });
  const makeElf = (machine: number) => {
    const header = new Uint8Array(64);
    header.set([0x7f, 0x45, 0x4c, 0x46, 2, 1, 1]);
    header.set([2, 0, machine], 16);
    return header;
  };
  box.put({
    "usr/bin/env": makeElf(243),
    "usr/bin/sh": makeElf(243),
    "usr/lib/firmware": makeElf(183),
    "bin": "-> /usr/bin",
  });
  for (const path of ["bin/env", "bin/sh", "lib/firmware"]) disk.chmod(`${box.root.path}/usr/${path}`, 0o755);
  await box.root.diff("shell-1");
  await add(box, "scripts-1", {
    "usr/bin/good": "#!/bin/sh -e\n",
    "usr/bin/perly": "#!/usr/bin/env perl\n",
    "usr/bin/dos": "#!/bin/sh\r\n",
    "usr/bin/loop": "#!/bin/loop\n",
    "usr/bin/text": "text",
  });
  const start = (entrypoint: string, ...names: string[]) => exportOci(box, names, { entrypoint });
  assert.equal((await exportOci(box)).config.architecture, "riscv64");
  assert.equal((await start("lib/firmware")).config.architecture, "arm64");
  assert.equal((await start("/bin/good")).config.architecture, "riscv64");
  await fails(start("good", "scripts"), "not-found", /the interpreter \/bin\/sh, needed by \/usr\/bin\/good/);
  await fails(start("perly"), "not-found", /the interpreter perl,/);
  await fails(start("dos"), "not-found", /"\/bin\/sh\\r"/);
  await fails(start("loop"), "unsupported", /lead to no program/);
  await fails(start("/bin/text"), "usage", /not an executable/);
  await fails(start("/bin/ls"), "not-found", /\/bin\/ls is not in the image/);
});
