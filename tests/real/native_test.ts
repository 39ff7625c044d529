import assert from "node:assert/strict";
import { RECIPES } from "../../recipes/cookbook/index.ts";
import { corpus } from "../support/corpus.ts";
import { fc } from "../support/property.ts";
import { fingerprint, run, type Sandbox, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const TOOLS = ["cmake", "autoreconf", "libtoolize", "pkg-config", "install-info", "xz"];
const SEED = Number(Deno.env.get("SEED") ?? 1);
const OIDS = RECIPES.map(({ name, version }) => `${name}-${version}`);
const WITH_INFO = ["hello-2.10", "m4-1.4.19", "sed-4.9"];

/** A script that uses a package, from the top of the root and with none of its environment, and what it prints. */
const USES: Record<string, [script: string, output: RegExp]> = {
  bzip2: ["echo text | bin/bzip2 | bin/bzcat", /^text$/],
  expat: ["test -s include/expat.h; echo '<a/>' | bin/xmlwf; ldd bin/xmlwf", /root\/lib\/libexpat\.so/],
  hello: ["bin/hello", /^Hello, world!$/],
  "json-c": [linking("json-c", "json.h", "json_c_version()"), /^0\.16$/],
  libyaml: [linking("yaml-0.1", "yaml.h", "yaml_get_version_string()"), /^0\.2\.5$/],
  m4: ["echo 'eval(6 * 7)' | bin/m4", /^42$/],
  "man-pages": ["cat share/man/man2/open.2", /^\.TH open 2/m],
  ncurses: ["bin/infocmp vt100; ldd bin/infocmp", /root\/share\/terminfo\/v\/vt100.*root\/lib\/libncursesw\.so/s],
  sed: ["echo cat | bin/sed s/c/b/", /^bat$/],
  xz: ["echo text | bin/xz | bin/xzcat; ldd bin/xz", /^text\n.*root\/lib\/liblzma\.so/s],
};

function linking(module: string, header: string, expression: string): string {
  return `printf '#include <stdio.h>\\n#include <${header}>\\nint main(void) { puts(${expression}); }' > ../use.c
    cc ../use.c -o ../use $(PKG_CONFIG_LIBDIR=lib/pkgconfig pkg-config --cflags --libs ${module}) -Wl,-rpath,"$PWD/lib"
    ../use`;
}

async function use(box: Sandbox, name: string): Promise<void> {
  const [script, output] = USES[name];
  const env = { PATH: Deno.env.get("PATH") ?? "" };
  const { code, stdout, stderr } = await run(["sh", "-ec", script], { cwd: box.root.path, env, clearEnv: true });
  assert.equal(code, 0, stderr);
  assert.match(stdout.trim(), output);
}

/** The manuals that the root's Info directory lists. */
function infoManuals(box: Sandbox): string[] | undefined {
  const folder = `${box.root.path}/share/info`;
  if (!fingerprint(folder).dir) return;
  const entries = Deno.readTextFileSync(`${folder}/dir`).matchAll(/^\* [^:]+: \((\w+)\)/gm);
  return [...new Set(entries.map(([, manual]) => manual))].sort();
}

Deno.test("the native releases", { ignore: !TOOLS.every(has) }, async (t) => {
  const native = `${corpus()}/native`;
  await using box = await sandbox({ distfiles: native, offline: true });
  const { root } = box;

  const built = await t.step("all build offline from the bundled cookbook", async () => {
    const releases = [...Deno.readDirSync(native)].map(({ name }) => name.replace(/\.tar\.\w+$/, ""));
    assert.deepEqual(releases.sort(), OIDS.toSorted());
    const { built } = await root.install(RECIPES.map(({ name }) => name));
    assert.deepEqual(built.sort(), releases);
    assert.deepEqual(box.warnings().filter((warning) => !warning.includes("man-pages has no sha256")), []);
  });
  if (!built) return;

  for (const { name } of RECIPES) await t.step(`${name} works`, () => use(box, name));

  await t.step("every file is owned and as it was installed", async () => {
    assert.deepEqual(await root.verify(), { added: [], changed: [], missing: [] });
  });

  await t.step("their packages give an identical tree in a second root", async () => {
    await using second = await box.open({ root: `${box.dir}/second` });
    await second.patch((await box.oids()).reverse().map((oid) => `${root.path}/.rs/pool/${oid}.rs`));
    assert.deepEqual(fingerprint(second.path), fingerprint(root.path));
  });

  await t.step(
    `removal in a random order (SEED=${SEED}) keeps the Info directory right, and leaves only .rs`,
    async () => {
      const [order] = fc.sample(fc.shuffledSubarray(OIDS, { minLength: OIDS.length }), { seed: SEED, numRuns: 1 });
      for (const [index, oid] of order.entries()) {
        const left = WITH_INFO.filter((oid) => order.includes(oid, index)).map((oid) => oid.split("-")[0]);
        assert.deepEqual(infoManuals(box), left.length > 0 ? left : undefined, `before removing ${oid}`);
        await root.remove(oid);
      }
      assert.deepEqual([...Deno.readDirSync(root.path)].map(({ name }) => name), [".rs"]);
    },
  );
});

Deno.test("hello builds from its tarball with no recipe at all", async () => {
  await using box = await sandbox();
  // Under its own name, it would get the bundled cookbook's entry.
  const { code, stderr } = await box.rs("compile", `${corpus()}/native/hello-2.10.tar.gz`, "--package", "unlisted");
  assert.equal(code, 0, stderr);
  await use(box, "hello");
  assert.deepEqual((await box.root.which("bin/hello")).owners, ["hello-2.10"]);
});
