import assert from "node:assert/strict";
import { fingerprint, run, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { has } from "../../support/tools.ts";

function library(box: Sandbox, value: number, more = {}) {
  box.write({
    "src/one.c": "#include <value.h>\nint one(void) { return VALUE; }\n",
    "src/late/value.h": "#define VALUE 1\n",
    "src/early/": "",
    "src/main.c": `int one(void);\nint main(void) { return one() + ${value}; }\n`,
    "src/Makefile": "CFLAGS = -Iearly -Ilate\nmain: main.o one.o\ninstall:\n\tcp main $(PREFIX)/\n",
  });
  return { name: "sum", version: "1", source: { dir: `${box.dir}/src` }, ...more };
}

async function countHits(box: Sandbox): Promise<number> {
  const folder = `${box.dir}/home/.rs/ccache`;
  const [{ name }] = Deno.readDirSync(folder);
  const { stdout } = await run(["ccache", "-d", `${folder}/${name}`, "--print-stats"]);
  return Number(/^preprocessed_cache_hit\s+(\d+)/m.exec(stdout)![1]);
}

for (const options of [{}, { pure: true }, { sandbox: true }]) {
  const ignore = !has("ccache") || CONFINED.ignore && Object.keys(options).length > 0;
  Deno.test({ name: `--ccache compiles only what has changed, with ${JSON.stringify(options)}`, ignore }, async () => {
    await using box = await sandbox({ ...options, ccache: true });
    const result = async () => (await run([`${box.root.path}/main`])).code;
    await box.root.install(library(box, 10));
    await box.root.install(library(box, 20));
    assert.deepEqual([await result(), await countHits(box)], [21, 1]);
    assert.deepEqual((await box.root.install(library(box, 20))).built, []);

    // A header that now comes first on the search path is what ccache's direct mode misses.
    box.write({ "src/early/value.h": "#define VALUE 2\n" });
    await box.root.install(library(box, 20));
    assert.equal(await result(), 22);
    const cached = fingerprint(box.root.path);
    await box.root.install(library(box, 20), { ccache: false, rebuild: true });
    assert.deepEqual(fingerprint(box.root.path), cached);
    assert.deepEqual(box.warnings(), []);
  });
}

Deno.test(
  { name: "a package that records its compiler's path is built without ccache", ignore: !has("ccache") },
  async () => {
    await using box = await sandbox({ ccache: true });
    await box.root.install(library(box, 1, { postMake: "command -v cc > used", makeInstall: 'cp used "$PREFIX"' }));
    assert.equal(box.files().used, (await run(["sh", "-c", "command -v cc"])).stdout);
    await box.root.install(library(box, 1, { makeInstall: 'ln -s "$(command -v cc)" "$PREFIX/used"' }));
    assert.equal(box.files().used, `-> ${(await run(["sh", "-c", "command -v cc"])).stdout.trim()}`);
  },
);

Deno.test(
  { name: "a file that the assembler includes, and a compiler's hidden flags, count", ignore: !has("ccache") },
  async () => {
    await using box = await sandbox({ ccache: true });
    const make = 'ccache "$PWD/a/cc" -c two.c; ccache "$PWD/b/cc" -c two.c; cc -c main.c; cc main.o two.o -o main';
    const compiler = (flag: string) => `#!/bin/sh\nexec gcc ${flag} "$@"`;
    for (const value of [1, 2]) {
      const recipe = library(box, 0, { make });
      box.write({
        "src/main.c": 'asm(".include \\"v.inc\\"");\nextern char v, two;\nint main(void) { return v + two; }\n',
        "src/v.inc": `.pushsection .data\n.globl v\nv: .byte ${value}\n.popsection\n`,
        "src/two.c": "char two = sizeof(enum { A }) * 10;\n",
        "src/a/cc": compiler(""),
        "src/b/cc": compiler("-fshort-enums"),
      });
      await box.root.install(recipe);
      assert.equal((await run([`${box.root.path}/main`])).code, 10 + value);
    }
  },
);

Deno.test({ name: "a build's own wrapper around the compiler does not loop", ignore: !has("ccache") }, async () => {
  await using box = await sandbox({ ccache: true, timeout: 60 });
  const make = `mkdir w; printf '#!/bin/sh\\n[ -z "$IN" ] && IN=1 exec %s "$@"' "$(command -v cc)" > w/cc; chmod +x w/cc
    PATH=$PWD/w:$PATH make`;
  await box.root.install(library(box, 1, { make }));
  assert.equal((await run([`${box.root.path}/main`])).code, 2);
});
