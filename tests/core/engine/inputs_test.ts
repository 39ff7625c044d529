import assert from "node:assert/strict";
import { removeTree } from "../../../core/fs/files.ts";
import { seeded } from "../../support/aftermath.ts";
import { library, program, takeReasons, writeRecipe, writing } from "../../support/cookbooks.ts";
import { project, repository } from "../../support/fixtures.ts";
import { CHECKOUT, fails, fingerprint, readFiles, run, sandbox } from "../../support/sandbox.ts";

const RUNS = Number(Deno.env.get("RS_RUNS") ?? 1);
const SEED = Number(Deno.env.get("RS_SEED") ?? 1);

for (let seed = SEED; seed < SEED + RUNS; seed++) {
  Deno.test(`whichever one input changes, a cached result equals a fresh build, from seed ${seed}`, async () => {
    await using box = await sandbox();
    const random = seeded(seed);
    box.write({
      "src/Makefile":
        `all:\n\techo "$(FLAVOUR)" > flavour\n\ttool > tool\n\tcat ${box.dir}/system/header > header || :\n` +
        'install:\n\tcp flavour tool header source made "$(PREFIX)"\n\t[ ! -e "$(PREFIX)/plugin" ] || touch "$(PREFIX)/with-plugin"\n',
      "r.ts": `import { word } from "./word.ts";
        export default { name: "p", version: "1", source: { dir: "./src" }, preConfigure: ({ dir }) =>
          Deno.writeTextFileSync(dir + "/made", word + Deno.env.get("MOOD") + Deno.readTextFileSync(import.meta.dirname + "/data")) };`,
    });
    const state = {
      source: 0,
      word: 0,
      data: 0,
      tool: 0,
      header: 0,
      plugin: 0,
      FLAVOUR: 0,
      MOOD: 0,
      UNUSED: 0,
      umask: 0,
    };
    const [names, seen] = [Object.keys(state), new Set<string>()];
    const shuffled = names.map((name) => [random(), name] as const).sort().map(([, name]) => name);

    async function install(home: string) {
      removeTree(box.root.path);
      if (state.plugin) box.put({ plugin: "" });
      const variables = ["FLAVOUR", "MOOD", "UNUSED"].flatMap((name) => state[name] ? [[name, `v${state[name]}`]] : []);
      const env = {
        ...box.env,
        ...Object.fromEntries(variables),
        RS_HOME: `${box.dir}/${home}`,
        PATH: `${box.dir}/bin:${Deno.env.get("PATH")}`,
      };
      const argv = [Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, "install", "./r.ts", "--json"];
      const { code, stdout, stderr } = await run([
        "sh",
        "-c",
        `umask ${state.umask ? "077" : "022"}; exec "$@"`,
        "sh",
        ...argv,
      ], { env, cwd: box.dir });
      assert.equal(code, 0, stderr);
      return { built: JSON.parse(stdout).built.length > 0, files: fingerprint(box.root.path) };
    }

    // Every input changes once, and some change back, which the cache has to serve.
    for (const name of ["", ...shuffled, ...shuffled.slice(-2)]) {
      if (name) state[name] ^= 1;
      box.write({
        "src/source": `${state.source}`,
        "word.ts": `export const word = "${state.word}";`,
        data: `${state.data}`,
        "bin/tool": `#!/bin/sh\necho ${state.tool}\n`,
      });
      if (state.header) box.write({ "system/header": "there" });
      else removeTree(`${box.dir}/system/header`);
      const relevant = JSON.stringify({ ...state, UNUSED: 0, umask: 0 });
      const cached = await install("shared-home");
      assert.equal(cached.built, !seen.has(relevant), `after ${name}`);
      seen.add(relevant);
      if (cached.built) continue;
      removeTree(`${box.dir}/fresh-home`);
      assert.deepEqual(cached.files, (await install("fresh-home")).files, `after ${name}`);
    }
  });
}

for (const capture of ["auto", "scan"] as const) {
  Deno.test(`no step sees the installed version of its own package, with capture ${capture}`, async () => {
    await using box = await sandbox({ capture });
    const look = 'echo "[$(ls "$PREFIX/include" 2>/dev/null)$(cat "$PREFIX/include/p.h" 2>/dev/null)]" >> seen';
    const at = (version: string) => ({
      name: "p",
      version,
      make: look,
      makeInstall: `${look}; mkdir -p "$PREFIX/include"; echo ${version} > "$PREFIX/include/p.h"; cp seen "$PREFIX"`,
    });
    await box.root.install(at("1"));
    await box.root.install(at("2"));
    assert.deepEqual(box.files(), { "include/p.h": "2\n", seen: "[]\n[]\n" });
  });
}

Deno.test("a build sees no git repository above its folder, and its install leaves the home alone", async () => {
  await using box = await sandbox();
  const repo = await repository(box);
  await repo.commit({ f: "" });
  const makeInstall = 'mkdir -p ~/.cache/tool; echo x > ~/.cache/tool/x; git rev-parse HEAD > "$PREFIX/head" || :';
  const { code, stderr } = await box.rs(
    "install",
    writeRecipe(box, "p.json", { name: "p", version: "1", makeInstall }),
    "--compile-in",
    repo.dir,
  );
  assert.equal(code, 0, stderr);
  assert.deepEqual(box.files(), { head: "" });
  assert.throws(() => Deno.statSync(`${box.dir}/home/.cache/tool`));
});

Deno.test("rs says why it builds again, and --rebuild replaces the cached build", async () => {
  await using box = await sandbox();
  const header = box.write({ "system/h": "1" });
  const recipe = {
    name: "p",
    version: "1",
    makeInstall: `cat ${header} > "$PREFIX/h"; echo $RANDOM$RANDOM > "$PREFIX/r"`,
  };
  await box.root.install(recipe);
  box.write({ "system/h": "2" });
  await box.root.install(recipe);
  assert.deepEqual(takeReasons(box), [`p-1: ${header} has changed`]);
  const old = box.files().r;
  assert.deepEqual((await box.root.install(recipe, { rebuild: true })).built, ["p-1"]);
  await using other = await box.open({ root: `${box.dir}/other` });
  assert.deepEqual((await other.install(recipe)).built, []);
  assert.deepEqual([readFiles(other.path), box.files().r === old], [box.files(), false]);
});

Deno.test("a record holds no variable's value", async () => {
  await using box = await sandbox();
  const file = writeRecipe(box, "p.json", { name: "p", ...writing("1", "p"), make: '[ -n "$DEPLOY_TOKEN" ]' });
  await run([Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, "install", file], {
    env: { ...box.env, DEPLOY_TOKEN: "HUNTER2" },
  });
  const grep = async (text: string) =>
    (await run(["grep", "-rl", text, `${box.root.path}/.rs`, `${box.dir}/home/.rs/cache`])).stdout;
  assert.deepEqual([await grep("DEPLOY_TOKEN") !== "", await grep("HUNTER2")], [true, ""]);
});

Deno.test("a library of another package becomes an edge, and one that nothing supplies is reported", async () => {
  await using box = await sandbox();
  const build = { v: library("v", "1"), app: program("app", "v", { depends: [], buildDepends: ["v"] }) };
  await box.root.install("app", { build });
  assert.match(box.warnings().join(), /app-1.*libv\.so\.1/);
  assert.equal((await run([`${box.root.path}/bin/app`])).stdout, "1");
  await fails(box.root.remove("v-1"), "needed");
  await box.root.remove("v-1", { force: true });
  assert.deepEqual((await box.root.verify()).unloadable, [{ path: "bin/app", library: "libv.so.1", owner: "app-1" }]);
  assert.equal((await box.rs("verify")).code, 1);

  const make = `${library("w", "1").make}; ln -s libw.so.1 libw.so; ${program("lone", "w").make} -L.`;
  await box.root.install(project(box, {}, { name: "lone", make, makeInstall: program("lone", "w").makeInstall }));
  assert.match(box.warnings().at(-1)!, /libw\.so\.1/);
});

const COMPILE = (code: string, flags: string) => `echo '${code}' | cc -xc - -xnone ${flags}`;
const PRINTER = (word: string) =>
  COMPILE(`int puts(const char *); int main(void) { puts("${word}"); return 0; }`, "-o tool");
const LIBRARY = (value: number) =>
  COMPILE(`int f(void) { return ${value}; }`, "-shared -fPIC -Wl,-soname,libf.so.1 -o libf.so.1");
const USER = COMPILE(
  'int printf(const char *, ...), f(void); int main(void) { printf("%d", f()); return 0; }',
  'libf.so.1 -Wl,-rpath,"$PWD" -o tool',
);

/** Scripts that set an input up, use it in a build, and change it. `$S` is a folder outside the root. */
const INPUTS: Record<string, [before: string, use: string, change: string]> = {
  "a file's execute bit": [": > f", "if [ -x $S/f ]; then echo yes; fi", "chmod +x f"],
  "where a symlink leads": ["mkdir a b; ln -s a l", "readlink $S/l", "ln -sfn b l"],
  "a file that is opened for update": ["echo 1 > f", "cat <> $S/f", "echo 2 > f"],
  "a file that the build reads, and then writes": ["echo 1 > f", "cat $S/f; cp $S/f copy; cp copy $S/f", "echo 2 > f"],
  "a script's interpreter": [PRINTER("1"), "echo \\#!$S/tool > s; chmod +x s; ./s", PRINTER("2")],
  "a tool's library": [`${LIBRARY(1)}; ${USER}`, "$S/tool", LIBRARY(2)],
  "a file of the user's that the install appends to": [
    ":",
    'mkdir -p "$PREFIX/etc"; echo x >> "$PREFIX/etc/c"',
    "mkdir -p ../second/etc; echo mine > ../second/etc/c",
  ],
  "a link of the user's that the install would have made": [
    ":",
    'mkdir -p "$PREFIX/etc"; perl -e "symlink 1, shift" "$PREFIX/etc/c"',
    "mkdir -p ../second/etc; ln -s 2 ../second/etc/c",
  ],
};

for (const [name, [before, use, change]] of Object.entries(INPUTS)) {
  Deno.test(`a build is not reused after a change of ${name}`, async () => {
    await using box = await sandbox();
    const cwd = box.write({ "system/": "" }).replace(/\/$/, "");
    const recipe = {
      name: "p",
      version: "1",
      env: { S: cwd },
      [use.includes("PREFIX") ? "postMakeInstall" : "make"]: use,
      makeInstall: 'touch "$PREFIX/out"',
    };
    assert.equal((await run(["sh", "-ec", before], { cwd })).code, 0);
    await box.root.install(recipe);
    assert.equal((await run(["sh", "-ec", change], { cwd })).code, 0);
    await using second = await box.open({ root: `${box.dir}/second` });
    assert.deepEqual((await second.install(recipe)).built, ["p-1"]);
  });
}

Deno.test("what a build dependency consulted counts for a cached build", async () => {
  await using box = await sandbox();
  const header = box.write({ "system/h": "1" });
  const build = {
    tool: { version: "1", makeInstall: `cp ${header} "$PREFIX/tool"` },
    p: { version: "1", buildDepends: ["tool"], makeInstall: 'cp "$PREFIX/tool" "$PREFIX/p"' },
  };
  await box.root.install("p", { build });
  box.write({ "system/h": "2" });
  await using second = await box.open({ root: `${box.dir}/second` });
  await second.install("p", { build });
  assert.deepEqual(readFiles(second.path), { p: "2" });
});

Deno.test("a library's build can use a tool that runs on its old version", async () => {
  await using box = await sandbox();
  await box.root.install("app", { build: { v: library("v", "1"), app: program("app", "v") } });
  const next = { name: "v", ...library("v", "1", 2) };
  await box.root.install({ ...next, preConfigure: "app" }, { build: { app: program("app", "v") } });
  assert.equal((await run([`${box.root.path}/bin/app`])).stdout, "2");
});

Deno.test("a program is reported whose library cannot find another", async () => {
  await using box = await sandbox();
  const makeInstall = `L="$PREFIX/lib/sub"; mkdir -p "$L"; unset LD_RUN_PATH
    ${COMPILE("int g(void) { return 0; }", '-shared -fPIC -o "$L/libg.so"')}
    ${COMPILE("int g(void); int f(void) { return g(); }", '-shared -fPIC -L"$L" -lg -o "$L/libf.so"')}
    ${
    COMPILE(
      "int f(void); int main(void) { return f(); }",
      '-L"$L" -lf -Wl,--enable-new-dtags,-rpath,"$L" -o "$PREFIX/p"',
    )
  }`;
  await box.root.install({ name: "p", version: "1", makeInstall });
  assert.deepEqual((await box.root.verify()).unloadable, [{ path: "p", library: "libg.so", owner: "p-1" }]);
});
