import assert from "node:assert/strict";
import { addRows, cpanSandbox } from "../../support/cpan.ts";
import { fails } from "../../support/sandbox.ts";

Deno.test("core copies break a false cycle among toolchain modules", async () => {
  await using box = await cpanSandbox({
    "Text-Abbrev-99": { requires: ["Search::Dict"] },
    "Search-Dict-99": { requires: ["Text::Abbrev"] },
  });
  await box.root.install(["Text::Abbrev", "Search::Dict"]);
  assert.deepEqual(await box.installed(), ["Search-Dict-99", "Text-Abbrev-99"]);
});

Deno.test("installed copies break a cycle, and the two are freed together", async () => {
  await using box = await cpanSandbox({ "Hen-1": { requires: ["Egg"] }, "Egg-1": {} });
  await box.root.install("Hen");
  box.publish({ "Hen-2": { requires: ["Egg"] }, "Egg-2": { requires: ["Hen"] } });
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Egg-2", "Hen-2"]);
  await box.root.uninstall("Hen");
  assert.deepEqual(box.files(), {});
});

Deno.test("a real cycle is told as a chain, and changes nothing", async () => {
  await using box = await cpanSandbox({
    "One-1": { requires: ["Two"] },
    "Two-1": { requires: ["Three"] },
    "Three-1": { requires: ["One"] },
  });
  for (const dry of [true, false]) {
    await fails(box.root.install("One", { dry }), "cycle", /One-1 → Two-1 → Three-1 → One-1/);
  }
  assert.deepEqual(box.files(), {});
});

Deno.test("develop prerequisites are not installed", async () => {
  const meta = { name: "Foo", version: "1", x_static_install: 1, prereqs: { develop: { requires: { Absent: 0 } } } };
  await using box = await cpanSandbox({ "Foo-1": { files: { "META.json": JSON.stringify(meta) } } });
  assert.deepEqual((await box.root.install("Foo")).built, ["Foo-1"]);
});

Deno.test("the index decides who has a module that its dependent also declares", async () => {
  await using box = await cpanSandbox({
    "Foo-5": { modules: { Foo: "5", Shared: "5" }, indexed: ["Foo"], requires: ["Shared"] },
    "Shared-1": {},
  });
  assert.deepEqual((await box.root.install("Foo")).installed, ["Shared-1", "Foo-5"]);
  await box.root.uninstall("Foo");
  const { installed, built } = await box.root.install("Foo");
  assert.deepEqual([installed, built], [["Shared-1", "Foo-5"], []]);
});

Deno.test("a module that a new release split off is installed with it", async () => {
  await using box = await cpanSandbox({ "Foo-1": { modules: { Foo: "1", Part: "1" } } });
  await box.root.install("Foo");
  box.publish({ "Foo-2": { requires: ["Part"] }, "Part-2": {} });
  await box.root.upgrade("Foo");
  assert.deepEqual(await box.installed(), ["Foo-2", "Part-2"]);
});

Deno.test("a dropped module does not pull an old release over the current one", async () => {
  await using box = await cpanSandbox({ "Foo-1": { modules: { Foo: "1", "Foo::Gone": "1" } }, "Foo-2": {} });
  await fails(box.root.install(["Foo", "Foo::Gone"]), "conflict", /Foo-1/);
  await box.root.install("Foo");
  await fails(box.root.install("Foo::Gone"), "conflict", /only in Foo-1, which is older than Foo-2/);
  assert.deepEqual(await box.installed(), ["Foo-2"]);
  assert.deepEqual((await box.root.install("AUTHOR/Foo-1.tar.gz")).removed, ["Foo-2"]);
});

Deno.test("perl itself is never fetched", async () => {
  await using box = await cpanSandbox({
    "Content-1": { requires: { "File::Basename": "2", perl: "5.006" } },
    "Eager-1": { requires: { "File::Basename": "99" } },
    "Future-1": { requires: { perl: "7" } },
  });
  addRows(box.mirror, [["File::Basename", "99", "P/PO/PORTER/perl-5.98.0.tar.gz"]]);
  assert.deepEqual((await box.root.install(["Content", "File::Basename"])).installed, ["Content-1"]);
  await fails(box.root.install("Eager"), "unsupported", /needs a newer perl/);
  await fails(box.root.install("Future"), "unsupported", /needs perl 7/);
  await fails(box.root.install("PORTER/perl-5.98.0.tar.gz"), "unsupported");
});

Deno.test("a core module that is newer than the index is not downgraded", async () => {
  await using box = await cpanSandbox({ "Text-Abbrev-0.01": {} });
  assert.deepEqual((await box.root.install("Text::Abbrev", { latest: true })).installed, []);
  assert.match(box.warnings().join(), /Text::Abbrev is part of perl/);
});

Deno.test("a module that is listed as core but is not on disk is installed", async () => {
  // Every perl lists it, and only one built on VMS has it.
  await using box = await cpanSandbox({ "Top-1": { requires: ["VMS::Stdio"] }, "VMS-Stdio-1": {} });
  assert.deepEqual((await box.root.install("Top")).installed, ["VMS-Stdio-1", "Top-1"]);
});

Deno.test("Module::Build is added only for a Build.PL that declares nothing", async () => {
  await using box = await cpanSandbox({
    "Module-Build-0.42": {},
    "Declares-1": { installer: "Build.PL" },
    "Silent-1": {
      installer: "Build.PL",
      configure: [],
      prelude: "use Module::Build; Module::Build->VERSION == 0.42 or die",
    },
  }, { noTest: true });
  assert.deepEqual((await box.root.install("Declares")).built, ["Declares-1"]);
  assert.deepEqual((await box.root.install("Silent")).built, ["Module-Build-0.42", "Silent-1"]);
});

Deno.test("a module's version is compared as version.pm does, and never with its distribution's", async () => {
  await using box = await cpanSandbox({
    "Inner-0.96": { modules: { Inner: "1.01" } },
    "Dotted-1.9": {},
    "Top-1": { requires: { Inner: "1.0", Dotted: "1.10" } },
  });
  await box.root.install("Top");
  box.publish({ "Dotted-v1.10.0": {}, "Inner-0.97": { modules: { Inner: "1.01" } } });
  assert.deepEqual((await box.root.outdated()).map(({ oid }) => oid), ["Inner-0.96"]);
  box.publish({ "Dotted-v1.901.0": {} });
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Dotted-v1.901.0", "Inner-0.97", "Top-1"]);
});

Deno.test("a package with no file of its own is met by the release that the index names", async () => {
  await using box = await cpanSandbox({ "Host-1": {}, "Top-1": { requires: { "Host::Inner": "1" } } });
  addRows(box.mirror, [["Host::Inner", "1", "A/AU/AUTHOR/Host-1.tar.gz"]]);
  await box.root.install("Top");
  box.publish({ "Host-2": {} });
  addRows(box.mirror, [["Host::Inner", "2", "A/AU/AUTHOR/Host-2.tar.gz"]]);
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Host-2", "Top-1"]);
});

Deno.test("ranges that no one version meets are a conflict", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Old-1": { requires: { Leaf: "< 2" } } });
  await box.root.install("Leaf");
  await box.root.uninstall("Leaf");
  box.publish({ "Leaf-2": {}, "Easy-1": { requires: ["Leaf"] }, "New-1": { requires: ["Old"], test: { Leaf: "2" } } });
  await fails(box.root.install(["Easy", "New"]), "conflict", /Leaf/);
  assert.deepEqual(box.files(), {});
});

Deno.test("a request stays direct when another in the same command upgrades it", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Easy-1": { requires: ["Leaf"] } });
  await box.root.install("Easy");
  box.publish({ "Leaf-2": {}, "Picky-1": { requires: { Leaf: "2" } } });
  await box.root.install(["Leaf", "Picky"]);
  await box.root.uninstall(["Easy", "Picky"]);
  assert.deepEqual(await box.installed(), ["Leaf-2"]);
});

Deno.test("a version that the user pinned is not replaced for a dependent", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {}, "Easy-1": { requires: ["Leaf"] } });
  await box.root.install(["Leaf@1", "Easy"]);
  box.publish({ "Leaf-2": {}, "Picky-1": { requires: { Leaf: "2" } } });
  assert.deepEqual((await box.root.install("Easy", { latest: true })).installed, []);
  await fails(box.root.install("Picky"), "conflict", /Leaf@1/);
  await box.root.install(["Leaf", "Picky"]);
  assert.deepEqual(await box.installed(), ["Easy-1", "Leaf-2", "Picky-1"]);
});

Deno.test("an unindexed module is found in another prerequisite, by a build, a cache, a plan and a fetch", async () => {
  await using box = await cpanSandbox({
    "Base-1": { modules: { Base: "1", "Aa::Util": "1" }, indexed: ["Base"] },
    "Mid-1": { requires: ["Base"] },
    "Direct-1": { requires: ["Aa::Util", "Base"] },
    "Indirect-1": { requires: { "Aa::Util": "1", Mid: "0" } },
    "Built-1": { installer: "Build.PL", requires: ["Aa::Util"], build: ["Base"] },
    "Eager-1": { requires: { "Aa::Util": "2", Base: "0" } },
  }, { noTest: true });
  for (const name of ["Direct", "Indirect", "Built"]) {
    for (const state of ["cold", "warm"]) {
      await using root = await box.open({ root: `${box.dir}/${name}-${state}` });
      assert((await root.install(name, { dry: true })).installed.includes("Base-1"), `${name} ${state}`);
      const { installed, built } = await root.install(name);
      assert(installed.includes("Base-1"), `${name} ${state}`);
      if (state === "warm") assert.deepEqual(built, []);
    }
  }
  const { files } = await box.root.fetch("Indirect", { output: `${box.dir}/stick` });
  assert.deepEqual(files.map(({ oid }) => oid), ["Indirect-1", "Mid-1", "Base-1"]);
  for (const dry of [true, false]) await fails(box.root.install("Eager", { dry }), "not-found", /Aa::Util/);
});

Deno.test("a release that does not install the module which it was indexed for is refused", async () => {
  await using box = await cpanSandbox({
    "Other-1": {
      files: {
        "inc/Bundled.pm": "package Bundled;\n1;",
        "lib/Other/Two.pm": "package Other::Two;\npackage Inner;\n1;",
      },
    },
    "Top-1": { requires: ["Bundled"] },
  });
  const path = "A/AU/AUTHOR/Other-1.tar.gz";
  addRows(box.mirror, [["Bundled", "1", path], ["Nowhere", "1", path], ["Inner", "1", path], ["Other", "2", path]]);
  for (const request of ["Bundled", "Top", "Nowhere"]) {
    await fails(box.root.install(request), "not-found", /was to come with Other-1, which does not install it/);
  }
  await fails(box.root.install("Other~2"), "not-found", /Other is wanted at 2, but Other-1 installs 1/);
  assert.deepEqual(box.files(), {});
  assert.deepEqual((await box.root.install("Inner")).installed, ["Other-1"]);
  assert.deepEqual(box.warnings(), []);
  await fails(box.root.install("Bundled"), "not-found", /does not install it/);
  await box.root.install("Bundled", { force: true });
  assert.match(box.warnings().join(), /Bundled was to come with Other-1/);
});

Deno.test("the versions of modules decide which release is newer, and not its name", async () => {
  for (const request of ["My::Foo", "My-Foo"]) {
    await using box = await cpanSandbox({ "My-Foo-20200101": { modules: { "My::Foo": "1", "My::Gone": "1" } } });
    await box.root.install(request);
    for (const [oid, version] of [["My-Foo-1.9", "2"], ["My-Foo-1.10", "2"], ["My-Foo-0.1", "3"]]) {
      box.publish({ [oid]: { modules: { "My::Foo": version } } });
      assert.deepEqual((await box.root.upgrade()).installed, [oid]);
    }
    await fails(box.root.install("My::Gone"), "conflict", /only in My-Foo-20200101, which is older than My-Foo-0.1/);
    box.publish({ "My-Foo-99": { modules: { "My::Foo": "2.5" } } });
    assert.deepEqual(await box.root.outdated(), []);
    assert.deepEqual((await box.root.install(request, { latest: true })).installed, []);
  }
});

Deno.test("a dependent gets the module that it needs from a release with a lower name", async () => {
  await using box = await cpanSandbox({ "Foo-1.9": { modules: { Foo: "1" } }, "Top-1": { requires: { Foo: "2" } } });
  await box.root.install("Foo");
  box.publish({ "Foo-1.10": { modules: { Foo: "2" } } });
  assert.deepEqual((await box.root.install("Top")).installed, ["Foo-1.10", "Top-1"]);
});

Deno.test("of the indexed releases of a distribution with no namesake module, the newest is installed", async () => {
  await using box = await cpanSandbox({
    "my-tools-1.9": { modules: { Tool: "1", Gone: "1" } },
    "my-tools-1.10": { modules: { Tool: "2" } },
  });
  assert.deepEqual((await box.root.install("my-tools")).installed, ["my-tools-1.10"]);
});
