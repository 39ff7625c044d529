import assert from "node:assert/strict";
import { listIfFolder } from "../../core/fs/files.ts";
import type { Recipe } from "../../mod.ts";
import { project } from "../support/fixtures.ts";
import { hasNamespaces } from "../support/namespaces.ts";
import { fails, run, sandbox } from "../support/sandbox.ts";
import { fetchDebianTarball } from "../support/sources.ts";
import { has } from "../support/tools.ts";

const WHEELS = "/usr/share/python-wheels";
const WHEEL = listIfFolder(WHEELS).find(({ name }) => name.startsWith("setuptools-"))?.name;
/** A pure build has no network, so it shows that nothing is downloaded. */
const OPTIONS = { offline: true, pure: hasNamespaces(), prefix: "/opt/stack" };

function release(name: string, more: Partial<Recipe> = {}): Recipe {
  return { name, version: "1", source: { file: fetchDebianTarball(name) }, ...more };
}

Deno.test("Jinja builds on flit, and on a MarkupSafe that a wheel of setuptools compiles", {
  ignore: !has("python3") || !WHEEL,
}, async () => {
  await using box = await sandbox(OPTIONS);
  const setuptools = { name: "setuptools", version: "1", source: { file: `${WHEELS}/${WHEEL}` } };
  const markupsafe = release("markupsafe", { buildDepends: [setuptools] });
  const flit = release("flit", { subdir: "flit_core" });
  await box.root.install(release("jinja2", { depends: [markupsafe], buildDepends: [flit] }));
  assert.deepEqual((await box.oids()).sort(), ["jinja2-1", "markupsafe-1"]);

  const script = "import jinja2, markupsafe._speedups as c; print(jinja2.Template('{{ 1 < 2 }}').render(), c.__file__)";
  const python = OPTIONS.pure ? "/usr/bin/python3" : "python3";
  const { stdout, stderr } = await run([python, "-c", script], { env: await box.root.env() });
  assert.match(stdout, /^True .*\/root\/opt\/stack\/lib\/python\/markupsafe\/_speedups.*\.so$/m, stderr);
  await box.root.uninstall("jinja2");
  assert.deepEqual(box.files(), {});
});

Deno.test(
  "npm's which and p-limit find their dependencies, and an addon compiles",
  { ignore: !has("npm") },
  async () => {
    await using box = await sandbox(OPTIONS);
    await fails(
      box.root.install(release("node-which")),
      "build",
      /which needs isexe@\^2\.0\.0, which is not installed/,
    );
    const queue = project(box, {
      "package.json": JSON.stringify({ name: "yocto-queue", version: "1.0.0", type: "module", exports: "./queue.js" }),
      "queue.js":
        "export default class extends Array { enqueue = this.push; dequeue = this.shift; get size() { return this.length; } }",
    }, { name: "queue" });
    const limit = release("node-p-limit", { depends: [queue] });
    const app = project(box, {
      "package.json": JSON.stringify({ name: "app", version: "1.0.0", bin: "a.mjs", dependencies: { "p-limit": "*" } }),
      "binding.gyp": JSON.stringify({ targets: [{ target_name: "addon", sources: ["addon.c"] }] }),
      "addon.c": "#include <node_api.h>\nNAPI_MODULE_INIT() { return exports; }\n",
      "a.mjs": `#!/usr/bin/env node
      import limit from "p-limit";
      import { createRequire } from "node:module";
      console.log(await limit(1)(() => createRequire(import.meta.url)("./build/Release/addon.node")));`,
    }, { depends: [limit] });
    await box.root.install([release("node-which", { depends: [release("node-isexe")] }), app]);
    const bin = `${box.root.path}/opt/stack/bin`;
    assert.match((await run([`${bin}/node-which`, "sh"])).stdout, /^\/.*\/sh$/m);
    assert.equal((await run([`${bin}/app`])).stdout, "{}\n");
    await box.root.uninstall(["node-which", "demo"]);
    assert.deepEqual(box.files(), {});
  },
);

Deno.test("a new recipe for uthash installs its headers", async () => {
  await using box = await sandbox();
  const { file } = await box.root.recipe.new(fetchDebianTarball("uthash"), { output: `${box.dir}/uthash.ts` });
  await box.root.install(file);
  const files = Object.keys(box.files());
  assert(files.includes("include/uthash.h") && files.every((path) => /^include\/\w+\.h$/.test(path)), files.join());
});
