import assert from "node:assert/strict";
import { satisfies } from "../../../core/dsl/version_range.ts";
import { writeRecipe, writing } from "../../support/cookbooks.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("a range holds when all of its bounds do", () => {
  const table = {
    ">=2.5": [["2.5.0", "2.10", "3"], ["2.4.9", "2.5rc1"]],
    ">= 1.2, <2": [["1.2", "1.99"], ["2.0", "2.0rc1", "1.1"]],
    ">1 <=3 !=2": [["1.1", "3.0"], ["1", "2.0", "3.1"]],
    "^1.2": [["1.2", "1.9"], ["2", "1.1"]],
    "^0.2.5": [["0.2.9"], ["0.3"]],
    "~1.2.3": [["1.2.9"], ["1.3", "1.2.2"]],
  };
  for (const [range, [inside, outside]] of Object.entries(table)) {
    assert.deepEqual([...inside, ...outside].filter((version) => satisfies(version, range)), inside, range);
  }
});

Deno.test("a range takes the newest version in it, is met by what is there, and holds an upgrade back", async () => {
  await using box = await sandbox();
  for (const version of ["1", "2", "3"]) {
    writeRecipe(box, `book/${version}.json`, { name: "lib", ...writing(version, "lib") });
  }
  const user = (name: string, range: string) =>
    writeRecipe(box, `book/${name}.json`, {
      version: "1",
      make: "cp $PREFIX/lib seen; sleep 1",
      makeInstall: `cp seen $PREFIX/${name}`,
      depends: [`lib@${range}`],
    });
  user("wide", ">=1"), user("narrow", ">=1,<3"), user("far", ">=4");
  await using root = await box.open({ build: `${box.dir}/book` });
  await root.install(["wide", "narrow"]);
  assert.deepEqual(box.files(), { lib: "2", wide: "2", narrow: "2" });
  assert.deepEqual((await root.install("wide")).built, []);
  await fails(root.install("lib@3"), "conflict", /lib@>=1,<3/);
  await fails(root.install("far"), "not-found", /No recipe meets lib@>=4: the cookbooks have lib 1, 2, 3/);
  await fails(root.install("lib@>=x y"), "bad-input", /malformed range/);
  await root.uninstall("narrow");
  await root.upgrade();
  assert.equal(box.files().lib, "3");
});

Deno.test("a recipe in depends is built, runs its functions, and is never swapped for a namesake", async () => {
  await using box = await sandbox();
  const app = (text: string) =>
    box.write({
      "app.ts": `const lib = { name: "lib", version: "1", depends: ["base"],
          makeInstall: ({ $, destdir, prefix }) => $\`printf ${text} > \${destdir}\${prefix}/lib\` };
        export default { name: "app", version: "1", depends: ["other", lib], makeInstall: "cp $PREFIX/lib $PREFIX/app" };`,
    });
  writeRecipe(box, "book/base.json", writing("1", "base"));
  writeRecipe(box, "book/lib.json", writing("1", "lib", "stock"));
  for (const name of ["other", "later"]) {
    writeRecipe(box, `book/${name}.json`, { ...writing("1", name), depends: ["lib"] });
  }
  await using root = await box.open({ build: `${box.dir}/book` });
  await root.install(app("variant"));
  assert.deepEqual((await root.install("later")).built, ["later-1"]);
  assert.deepEqual([box.files().lib, box.files().app], ["variant", "variant"]);

  writeRecipe(box, "book/base.json", writing("2", "base"));
  await root.upgrade("base");
  assert.deepEqual([box.files().base, box.files().lib], ["2", "variant"]);
  await root.install(app("edited"));
  assert.equal(box.files().app, "edited");

  const needing = (name: string) => ({ name, version: "1", depends: [{ name: "x", ...writing("1", "x", name) }] });
  await fails(root.install([needing("a"), needing("b")]), "conflict", /different recipes of x/);
});

Deno.test("a bundled recipe can be imported, and what a recipe says of itself is shown and costs no build", async () => {
  await using box = await sandbox();
  const write = (license: string) =>
    box.write({
      "book/hi.ts": `import { hello } from "@rs/build/cookbook";
        export default { ...hello, name: "hi", source: undefined, patches: [], test: false, makeInstall: "touch $PREFIX/hi",
          description: "Waves at passers-by", homepage: "https://example.org/hi", license: "${license}" };`,
    });
  await using root = await box.open({ build: `${box.dir}/book` });
  write("MIT");
  await root.install("hi");
  write("ISC");
  assert.deepEqual((await root.install("hi")).built, []);
  assert.equal((await root.list())[0].license, "ISC");
  assert.deepEqual((await root.search("passers")).recipes.map(({ name }) => name), ["hi"]);
  assert.match((await box.rs("info", "hi", "--build", "book")).stdout, /Waves at passers-by.*example\.org\/hi.*ISC/s);
});

Deno.test("a recipe that is imported from another folder keeps its own files, also in a variant", async () => {
  await using box = await sandbox();
  const file = box.write({
    "app.ts": `import lib from "./sub/lib.ts";
      export default { ...lib, name: "variant", depends: [lib], makeInstall: "cp f $PREFIX/variant" };`,
    "sub/lib.ts":
      'export default { name: "lib", version: "1", source: { dir: "./src" }, makeInstall: "cp f $PREFIX/lib" };',
    "sub/src/f": "its own",
    "src/f": "the importer's",
  });
  await box.root.install(file);
  assert.deepEqual(box.files(), { lib: "its own", variant: "its own" });
  const lib = (word: string) => ({ name: "x", version: "1", make: ({ log }) => log(word) });
  await fails(
    box.root.install({ name: "both", version: "1", depends: [lib("a"), lib("b")] }),
    "conflict",
    /recipes of x/,
  );
});

Deno.test("a package of the user's own recipe is not swapped for a bundled one of its name", async () => {
  await using box = await sandbox({ offline: true });
  await box.root.install(writeRecipe(box, "zlib.json", { name: "zlib", ...writing("0.1", "own") }));
  assert.deepEqual((await box.root.install("zlib")).built, []);
});
