import assert from "node:assert/strict";
import { readElf } from "../../../core/observe/elf.ts";
import { HOST_TRIPLET } from "../../../core/toolchain/triplet.ts";
import { writeRecipe } from "../../support/cookbooks.ts";
import { fails, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

const PLACE = "$DESTDIR$PREFIX";
const PREFIX = "/opt/rs-test";

/** A library under a name that the machine has too, and that its bash needs. */
const NAMESAKE = {
  name: "lib",
  version: "1",
  make: "echo 'int own(void) { return 7; }' | ${CC:-cc} -shared -fPIC -Wl,-soname,libtinfo.so.6 -xc - -o libtinfo.so.6",
  makeInstall: `install -D -t ${PLACE}/lib libtinfo.so.6; ln -s libtinfo.so.6 ${PLACE}/lib/libown.so
    mkdir -p ${PLACE}/include/own ${PLACE}/lib/pkgconfig ${PLACE}/bin; echo 'int own(void);' > ${PLACE}/include/own/own.h
    printf 'Name: own\\nDescription: x\\nVersion: 1\\nCflags: -I%s/include/own\\nLibs: -lown\\n' $PREFIX > ${PLACE}/lib/pkgconfig/own.pc
    printf '#!/bin/sh\\nexit 1\\n' > ${PLACE}/bin/install; chmod +x ${PLACE}/bin/install`,
};

for (const target of [undefined, HOST_TRIPLET]) {
  Deno.test({
    name: `a staged build ${
      target ? "for a target " : ""
    }keeps the machine's tools, and its own programs run on the root's libraries`,
    ignore: !has("pkg-config"),
    async fn() {
      await using box = await sandbox({ prefix: PREFIX, target });
      await box.root.install({
        name: "app",
        version: "1",
        depends: [NAMESAKE],
        make: `printf '#include <own.h>\\nint main(void) { return own() - 7; }' > app.c
          cc app.c -o true $(pkg-config --cflags --libs own); ./true`,
        makeInstall: `install -D true ${PLACE}/bin/false`,
        test: "env false",
      });
      const { runpath } = readElf(`${box.root.path}${PREFIX}/bin/false`)!;
      assert(runpath.length > 0 && runpath.every((folder) => folder.startsWith(`${PREFIX}/lib`)), runpath.join());
      assert(!box.files()[`${PREFIX.slice(1)}/bin/false`].includes(box.dir));
    },
  });
}

Deno.test("the build dependencies of a staged build are built for the machine, and never enter the root", async () => {
  await using box = await sandbox({ prefix: PREFIX });
  box.write({
    "book/gen.ts": `export default ({ prefix }) => ({ version: "1", makeInstall: \`mkdir -p ${PLACE}/bin ${PLACE}/share
      echo data > ${PLACE}/share/gen; printf '#!/bin/sh\\\\ncat \${prefix}/share/gen' > ${PLACE}/bin/gen; chmod +x ${PLACE}/bin/gen\` });`,
  });
  writeRecipe(box, "book/header.json", { version: "1", makeInstall: `install -D /dev/null ${PLACE}/include/only.h` });
  const make = "gen > out; echo '#include <only.h>' | cc -E - > /dev/null";
  writeRecipe(box, "book/app.json", {
    version: "1",
    buildDepends: ["gen", "header"],
    make,
    makeInstall: `install -D out ${PLACE}/out`,
  });
  await using root = await box.open({ build: `${box.dir}/book` });
  assert.deepEqual((await root.install("app")).built, ["header-1", "app-1"]);
  assert.deepEqual(box.files(), { [`${PREFIX.slice(1)}/out`]: "data\n" });
  assert((await root.clean()).builds > 0);
  await using other = await box.open({ root: `${box.dir}/other`, build: `${box.dir}/book` });
  assert.deepEqual((await other.install("app")).built, []);
});

Deno.test("a root remembers its target, tells recipes of it, and refuses another", async () => {
  await using box = await sandbox({ prefix: PREFIX });
  const recipe = (name: string) => ({ target: given }) => ({
    name,
    version: "1",
    makeInstall: ({ $, target, destdir, prefix }) =>
      $`mkdir -p ${destdir}${prefix}; echo ${given} ${target} $CHOST > ${destdir}${prefix}/${name}`,
  });
  await box.root.install(recipe("a"), { target: HOST_TRIPLET });
  await using later = await box.open();
  await later.install(recipe("b"));
  assert.equal(box.files()[`${PREFIX.slice(1)}/b`], `${HOST_TRIPLET} ${HOST_TRIPLET} ${HOST_TRIPLET}\n`);
  await fails(later.install(recipe("c"), { target: "vax-linux-gnu" }), "conflict", /cannot be for vax-linux-gnu/);
  await using empty = await box.open({ root: `${box.dir}/empty` });
  await fails(
    empty.install(recipe("c"), { target: "vax-linux-gnu" }),
    "missing-tool",
    /vax-linux-gnu-gcc is not on the PATH/,
  );
  const musl = HOST_TRIPLET.replace("gnu", "musl");
  const wrong = { name: "w", version: "1", makeInstall: `install -D /bin/true ${PLACE}/bin/w` };
  await fails(empty.install(wrong, { target: musl }), "build", /bin\/w is for this machine, and not for/);
});

Deno.test("a build dependency that writes outside its prefix is built for the root, and never touches the machine", async () => {
  await using box = await sandbox({ prefix: PREFIX, capture: "scan" });
  const outside = box.write({ "etc/conf": "the machine's" });
  const conf = { name: "conf", version: "1", makeInstall: `install -D /dev/null $DESTDIR${outside}` };
  await box.root.install({ name: "app", version: "1", buildDepends: [conf], make: `test -e $ROOT${outside}` });
  assert.equal(Deno.readTextFileSync(outside), "the machine's");
});
