import assert from "node:assert/strict";
import { cpanSandbox } from "../../support/cpan.ts";
import { run } from "../../support/sandbox.ts";

Deno.test("a cookbook entry adds arguments, env, patches and steps to a distribution", async () => {
  // Only the patched module gives 2.
  const prelude = 'do("./lib/Foo/Bar.pm") == 1 or "@ARGV $ENV{FLAVOUR}" eq "OPTIMIZE=-O0 mint" or die';
  await using box = await cpanSandbox({ "Foo-Bar-1": { prelude, files: { "lib/Foo/Bar.pm": "1;\n" } } }, {
    noTest: true,
  });
  const patch = box.write({ "fix.patch": "--- a/lib/Foo/Bar.pm\n+++ b/lib/Foo/Bar.pm\n@@ -1 +1 @@\n-1;\n+2;\n" });
  const postMakeInstall = 'echo done > "$PREFIX/note"';
  const entry = { configure: ["OPTIMIZE=-O0"], env: { FLAVOUR: "mint" }, patches: [patch], postMakeInstall };
  await box.root.install("Foo::Bar", { build: { "Foo-Bar": entry } });
  assert.deepEqual([box.files()["lib/perl5/Foo/Bar.pm"], box.files().note], ["2;\n", "done\n"]);
  await box.root.uninstall("Foo::Bar");
  await box.root.install("Foo::Bar");
  assert.deepEqual(box.files(), { "lib/perl5/Foo/Bar.pm": "1;\n" });
});

Deno.test("a distribution links against a recipe's library in the root, and releases it", async () => {
  const xs = '#include "EXTERN.h"\n#include "perl.h"\n#include "XSUB.h"\n#include <deep.h>\n\n' +
    "MODULE = Glue PACKAGE = Glue\n\nint\ndeep()\n";
  await using box = await cpanSandbox({ "Glue-1": { installer: "XS", files: { "Glue.xs": xs } } }, { noTest: true });
  const deep = box.recipe("deep-1", { "include/deep.h": "int deep(void);\n", "lib/": "" }, {
    make: "echo 'int deep(void) { return 9; }' | cc -shared -fPIC -x c -o files/lib/libdeep.so -",
  });
  await box.root.install("Glue", { build: { deep, Glue: { depends: ["deep"], configure: ["LIBS=-ldeep"] } } });
  const { stdout, stderr } = await run(["perl", "-MGlue", "-e", "print Glue::deep()"], { env: await box.root.env() });
  assert.equal(stdout, "9", stderr);
  await box.root.uninstall("Glue");
  assert.deepEqual(box.files(), {});
});

Deno.test("a recipe depends on CPAN modules", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Maker-1": {} });
  const needs = { depends: ["cpan:Leaf", "cpan:File::Spec"], buildDepends: ["cpan:Maker"] };
  await box.root.install(box.recipe("tool-1", { "bin/tool": "" }, { ...needs, make: "perl -MLeaf -MMaker -e1" }));
  assert.deepEqual(await box.installed(), ["Leaf-1", "tool-1"]);
  await box.root.uninstall("tool");
  assert.deepEqual(box.files(), {});
});

Deno.test("asking for an installed distribution rebuilds it if its overlay has changed, and only then", async () => {
  await using box = await cpanSandbox({ "Foo-1": {}, "Top-1": { requires: { Foo: "0" } } }, { noTest: true });
  const noting = (word: string) => ({ build: { Foo: { postMakeInstall: `echo ${word} > "$PREFIX/note"` } } });
  await box.root.install("Foo");
  assert.deepEqual((await box.root.install("Top", noting("one"))).built, ["Top-1"]);
  for (const word of ["one", "two"]) {
    await box.root.install("Foo", noting(word));
    assert.equal(box.files().note, `${word}\n`);
  }
  const idle = await box.root.install("Foo", { ...noting("two"), mirror: `${box.dir}/nowhere` });
  assert.deepEqual([idle.built, idle.installed], [[], []]);
  await box.root.install("Foo");
  assert.equal(box.files().note, undefined);
});
