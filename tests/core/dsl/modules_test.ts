import assert from "node:assert/strict";
import { printModule, savedForms } from "../../support/fixtures.ts";
import { CHECKOUT, fails, sandbox } from "../../support/sandbox.ts";

const RECIPE = `import { recipe } from "@rs/build";
import { version } from "./version.ts";
export default () => recipe({
  name: "a",
  version,
  source: { dir: "./source" },
  makeInstall: \`cp data "$PREFIX"
    echo café > "$PREFIX/word"\`,
});\n`;

for (const [form, bytes] of Object.entries(savedForms(RECIPE))) {
  Deno.test(`a recipe saved as ${form} builds the same, with paths relative to its file`, async () => {
    await using box = await sandbox();
    const version = savedForms('export const version: string = "1é";\n')[form];
    const file = box.write({
      "my recipes/a.ts": bytes,
      "my recipes/version.ts": version,
      "my recipes/source/data": "x",
    });
    assert.deepEqual((await box.root.install(file)).installed, ["a-1é"]);
    assert.deepEqual(box.files(), { data: "x", word: "café\n" });
  });
}

Deno.test("a recipe that is not UTF-8 may import the library by path", async () => {
  await using box = await sandbox();
  const bytes = savedForms(RECIPE.replace("@rs/build", `file://${CHECKOUT}/mod.ts`)).utf16le;
  await box.root.install(box.write({ "a.ts": bytes, "version.ts": 'export const version = "1";', "source/data": "x" }));
  assert.equal(box.files().data, "x");
});

Deno.test("profiles and ignore trees are read however they were saved", async () => {
  await using box = await sandbox();
  for (
    const [extension, write] of [["ts", printModule], ["json", (it: unknown) => JSON.stringify(it, null, 1)]] as const
  ) {
    for (const [form, ign] of Object.entries(savedForms(write({ café: true })))) {
      const profile = box.write({
        [`${form}/profile.${extension}`]: savedForms(write({ root: "café", ign: `ign.${extension}` }))[form],
        [`${form}/ign.${extension}`]: ign,
        [`${form}/café/café`]: "",
        [`${form}/café/seen`]: "",
      });
      await using root = await box.open({ root: undefined, profile });
      assert.equal(root.path, `${box.dir}/${form}/café`);
      assert.deepEqual((await root.verify()).added, ["seen"]);
    }
  }
});

Deno.test("a wrong recipe is an error that names its file and the cause", async () => {
  await using box = await sandbox();
  const recipe = (more: object): string => printModule({ name: "a", version: "1", ...more });
  const cases: [string, RegExp][] = [
    [recipe({ postmake: "x" }), /unknown key "postmake"; did you mean "postMake"/],
    [recipe({ source: { url: "file:///x", sha265: "" } }), /"source.sha265"; did you mean "sha256"/],
    [recipe({ version: 1.10 }), /version must be text/],
    [recipe({ postMake: ["x"] }), /postMake must be a script/],
    [recipe({ source: { dir: ".", git: "." } }), /source must have one of/],
    [recipe({ subdir: "../x" }), /subdir must be a relative path/],
    [recipe({ name: "../a" }), /cannot be a package's name/],
    [recipe({ version: "1/2" }), /cannot be a package's oid/],
    [printModule({ a: {} }), /exports no recipe/],
    ["export const a = 1;", /no default export/],
    ["export default {", /Cannot load/],
    ['throw new Error("no luck");', /no luck/],
    ['export default () => { throw new Error("no luck"); };', /no luck/],
  ];
  for (const [index, [text, cause]] of cases.entries()) {
    const file = box.write({ [`${index}.ts`]: text });
    const { message } = await fails(box.root.install(file), "bad-input", cause);
    assert(message.includes(file), message);
  }
  await fails(box.root.install(`${box.dir}/absent.ts`), "not-found", /absent.ts does not exist/);
});

Deno.test("a recipe's extension may be in capitals", async () => {
  await using box = await sandbox();
  const files = [
    box.write({ "A.TS": printModule({ name: "a", version: "1" }).replace(";", " as const;") }),
    box.write({ "B.JSON": '{ "name": "b", "version": "1" }' }),
  ];
  assert.deepEqual((await box.root.install(files)).installed.sort(), ["a-1", "b-1"]);
});

Deno.test("a dependency may be a recipe's file, relative to the one that names it", async () => {
  await using box = await sandbox();
  const file = box.write({
    "app/app.ts": printModule({ name: "app", version: "1", depends: ["../lib.ts"] }),
    "lib.ts": printModule({ name: "lib", version: "1" }),
  });
  assert.deepEqual((await box.root.install(file)).installed, ["lib-1", "app-1"]);
  assert.deepEqual((await box.root.uninstall(file)).removed.sort(), ["app-1", "lib-1"]);
});

Deno.test("a recipe finds its source in a folder whose name a URL would escape", async () => {
  await using box = await sandbox();
  const file = box.write({
    "a b%20#é/a.ts": `import { recipe } from "@rs/build";
      export default recipe({ name: "a", version: "1", source: { dir: "./source" }, makeInstall: 'cp data "$PREFIX"' });`,
    "a b%20#é/source/data": "x",
  });
  await box.root.install([file]);
  assert.deepEqual(box.files(), { data: "x" });
});

Deno.test("an edit to what a recipe imports is seen by a program that has loaded it before", async () => {
  await using box = await sandbox();
  const file = box.write({
    "a.ts": `import { word } from "./middle.ts";
      import data from "./data.json" with { type: "json" };
      export default { name: "a", version: "1", makeInstall: ({ $, prefix }) => $\`echo \${word + data} > \${prefix}/a\` };`,
    "middle.ts": 'export * from "./word.ts";',
  });
  for (const [word, data] of [["old", 1], ["new", 1], ["old", 2], ["old", 1]]) {
    box.write({ "word.ts": `export const word = "${word}";`, "data.json": String(data) });
    await box.root.install(file);
    assert.deepEqual(box.files(), { a: `${word}${data}\n` });
  }
});
