import assert from "node:assert/strict";
import type { Recipe } from "../../../mod.ts";
import { DATA_MAKEFILE, project } from "../../support/fixtures.ts";
import { fails, type Files, run, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

const hasPip = has("python3") && (await run(["python3", "-c", "import setuptools, pip"])).code === 0;

/** An unpacked wheel, as its archive gives it. */
function wheel(box: Sandbox, name: string, metadata: string, files: Files, more: Partial<Recipe> = {}): Recipe {
  return project(box, {
    [`${name}-1.dist-info/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: 1\n${metadata}`,
    [`${name}-1.dist-info/WHEEL`]: "Wheel-Version: 1.0\nTag: py3-none-any\n",
    ...files,
  }, { name, ...more });
}

function npmPackage(box: Sandbox, name: string, json: object, files: Files, more: Partial<Recipe> = {}): Recipe {
  const manifest = JSON.stringify({ name, version: "1.0.0", ...json });
  return project(box, { "package.json": manifest, ...files }, { name: name.replace(/.*\//, ""), ...more });
}

Deno.test("a Python script finds its dependency by itself, and no bytecode is owned or left", {
  ignore: !hasPip,
}, async () => {
  await using box = await sandbox();
  await using root = await box.open({ root: `${box.dir}/my root` });
  const needs = 'Requires-Dist: absent; python_version < "3"\nRequires-Dist: absent; extra == "more"\n';
  const words = wheel(box, "rs_words", needs, { "rs_words/__init__.py": "WORD = 'hello'\n" });
  const app = project(box, {
    "setup.py": `from setuptools import setup
setup(name="app", version="1", py_modules=["app"], scripts=["raw"], install_requires=["RS.Words>=1"],
      data_files=[("share/app", ["raw"])], entry_points={"console_scripts": ["app.py = app:main"]})\n`,
    "app.py": "import rs_words\ndef main(): print(rs_words.WORD)\n",
    raw: "#!/usr/bin/env python\nfrom __future__ import annotations\nimport app\napp.main()\n",
  }, { name: "app", style: "python", depends: [words], postMakeInstall: "python3 -c 'import rs_words'" });
  await root.install(app);
  assert.equal((await run(["find", root.path, "-name", "__pycache__"])).stdout, "");
  for (const script of ["app.py", "raw"]) {
    assert.equal((await run([`${root.path}/bin/${script}`], { clearEnv: true })).stdout, "hello\n");
  }
  assert.deepEqual((await root.which("share/app/raw")).owners, ["app-1"]);
  assert.equal((await root.exec(["python3", "-c", "import app"])).code, 0);
  await root.uninstall("app");
  assert.deepEqual([...Deno.readDirSync(root.path)].map(({ name }) => name), [".rs"]);
});

Deno.test("whatever a Python package needs and lacks is named", { ignore: !hasPip }, async () => {
  await using box = await sandbox();
  const explain = async (recipe: Recipe): Promise<string> =>
    String((await fails(box.root.install(recipe), "build")).details.output);
  const [old, tool] = [wheel(box, "rs_old", "", {}), wheel(box, "rs_tool", "", {})];
  const needs = ["rs-absent", "rs-old>=2", "rs-tool"].map((it) => `Requires-Dist: ${it}\n`).join("");
  assert.match(
    await explain(wheel(box, "app", needs, {}, { depends: [old], buildDepends: [tool] })),
    /rs-absent, which is not installed.*rs-old>=2, but 1 is installed.*rs-tool, which is in the root but not among/,
  );
  const pyproject = '[build-system]\nrequires = ["rs-backend"]\nbuild-backend = "rs_backend"\n';
  assert.match(await explain(project(box, { "pyproject.toml": pyproject })), /needs rs-backend.*buildDepends/);
  const foreign = wheel(box, "app", "", { "app-1.dist-info/WHEEL": "Tag: cp27-cp27m-win32\n" });
  assert.match(await explain(foreign), /is for cp27-cp27m-win32/);
  assert.deepEqual(box.files(), {});
});

Deno.test("a staged npm command finds scoped, aliased and vendored dependencies", { ignore: !has("npm") }, async () => {
  await using box = await sandbox({ prefix: "/opt/app" });
  const words = npmPackage(box, "@demo/words", { main: "dist/index.js", scripts: { prepare: "exit 1" } }, {
    ".gitignore": "dist\nunpublished\n",
    "dist/index.js": "module.exports = require('./word');\n",
    "dist/word.js": "module.exports = 'hello';\n",
    unpublished: "",
  });
  const dependencies = { "@demo/words": "^1", other: "npm:@demo/words@1", inner: "2" };
  const json = { type: "module", bin: "out.js", dependencies, optionalDependencies: { absent: "1" } };
  const scripts = { build: "node cli.js && cp cli.js out.js", postinstall: 'ln -s "$PWD/out.js" link.js' };
  await box.root.install(npmPackage(box, "@demo/app", { ...json, scripts }, {
    "cli.js": '#!/usr/bin/env node\r\nimport a from "@demo/words"; import b from "inner"; console.log(a, b);\n',
    "alias.js": 'import word from "other"; console.log(word);\n',
    "node_modules/inner/package.json": '{ "name": "inner", "version": "2.0.0" }',
    "node_modules/inner/index.js": "module.exports = 'there';\n",
    "node_modules/unneeded/package.json": "{}",
  }, { depends: [words] }));
  const [prefix, files] = [`${box.root.path}/opt/app`, box.files()];
  assert.equal((await run([`${prefix}/bin/app`])).stdout, "hello there\n");
  assert.equal((await run(["node", `${prefix}/lib/node_modules/@demo/app/alias.js`])).stdout, "hello\n");
  assert.equal(files["opt/app/lib/node_modules/@demo/app/link.js"], "-> out.js");
  assert.deepEqual(Object.keys(files).filter((path) => /unpublished|unneeded/.test(path)), []);
  assert.equal((await box.root.exec(["node", "-e", "require('@demo/words')"])).code, 0);

  const needy = {
    main: "a.js",
    dependencies: { absent: "1", "@demo/words": "2" },
    peerDependencies: { "@demo/app": "*" },
  };
  await fails(
    box.root.install(npmPackage(box, "needy", needy, { "a.js": "" }, { depends: ["words"] })),
    "build",
    /app@\*, which is in the root but not among.*absent@1, which is not installed.*words@2, but 1\.0\.0 is installed/,
  );
});

Deno.test("a source that looks like a package is built by make, or by its own steps, wherever those work", async () => {
  await using box = await sandbox();
  const files = { "setup.py": "exit(1)", "package.json": "{", data: "x", rules: DATA_MAKEFILE };
  const copy = 'mkdir -p "$PREFIX/share"; cp data "$PREFIX/share"';
  const ways = [{ make: "cp rules Makefile" }, { makeInstall: copy }, { postMakeInstall: copy }];
  await box.root.install([
    project(box, { ...files, Makefile: DATA_MAKEFILE }),
    ...ways.map((way, index) => project(box, files, { name: `way${index}`, ...way })),
  ]);
  assert.equal((await box.root.which("share/data")).owners.length, 4);
  const library = project(box, { "package.json": '{ "name": "hash", "src": ["hash.h"] }' }, { name: "hash" });
  await fails(box.root.install(library), "build", /has no configure/);
});
