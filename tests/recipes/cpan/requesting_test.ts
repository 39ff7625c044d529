import assert from "node:assert/strict";
import { cpanSandbox, distFiles, tarball } from "../../support/cpan.ts";
import { fails, run, writeFiles } from "../../support/sandbox.ts";

Deno.test("a distribution is installed and uninstalled by any of its names", async () => {
  await using box = await cpanSandbox({ "Foo-Bar-1.2": { modules: { "Foo::Bar": "1.2", "Foo::Other": "7" } } });
  const forms = [
    ...["Foo::Bar", "cpan:Foo::Bar", "Foo/Bar.pm", "Foo::Bar@1.2", "Foo::Bar@1.20", 'Foo::Bar~">=1, <2"'],
    ...["Foo::Other@7", "Foo-Bar", "Foo-Bar-1.2", "AUTHOR/Foo-Bar-1.2.tar.gz", "A/AU/AUTHOR/Foo-Bar-1.2.tar.gz"],
  ];
  for (const [index, form] of forms.entries()) {
    assert.deepEqual((await box.root.install(form)).installed, ["Foo-Bar-1.2"], form);
    assert.deepEqual((await box.root.install(form)).installed, [], form);
    await box.root.uninstall(forms.at(index - 1)!);
    assert.deepEqual(box.files(), {}, form);
    await box.root.adopt();
  }
});

Deno.test("a distribution with no module of its name is found by that name", async () => {
  await using box = await cpanSandbox({
    "libfoo-perl-6.1": { modules: { Foo: "1" } },
    "TimeFoo-2": { modules: { "Time::Foo": "1" } },
  });
  await box.root.install(["libfoo-perl", "TimeFoo"]);
  assert.deepEqual(await box.installed(), ["TimeFoo-2", "libfoo-perl-6.1"]);
});

Deno.test("a tarball, a URL, a folder and a git repository are named by their META", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} });
  const files = distFiles("Own-0.5", { requires: ["Leaf"] });
  const archive = box.write({ "snapshot.tar.gz": tarball("top", files) });
  const folder = `${box.dir}/own.git`;
  writeFiles(folder, files);
  const commit = "git init -q && git add . && git -c user.name=a -c user.email=a@b commit -qm one && git tag v1";
  assert.equal((await run(["sh", "-c", commit], { cwd: folder, env: box.env })).code, 0);
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(Deno.readFileSync(archive)),
  );
  const url = `http://127.0.0.1:${server.addr.port}/snapshot.tar.gz`;
  for (const form of [archive, `file://${archive}`, url, folder, `file://${folder}`, `file://${folder}@v1`]) {
    assert.deepEqual((await box.root.install(form)).installed, ["Leaf-1", "Own-0.5"], form);
    await box.root.uninstall(form);
    assert.deepEqual(box.files(), {}, form);
  }
});

Deno.test("the working folder is installed as a dot, and again once it is edited", async () => {
  await using box = await cpanSandbox();
  writeFiles(box.dir, distFiles("Here-1"));
  assert.equal((await box.rs("install", ".")).code, 0);
  box.write({ "lib/Here.pm": "2;" });
  await box.root.install(box.dir);
  assert.deepEqual(box.files(), { "lib/perl5/Here.pm": "2;" });
});

Deno.test("a folder with no META is named by its installer", async () => {
  await using box = await cpanSandbox();
  const installer = "use ExtUtils::MakeMaker; WriteMakefile(NAME => 'No::Meta', VERSION_FROM => 'lib/No/Meta.pm');";
  writeFiles(`${box.dir}/src`, distFiles("No-Meta-1.10", { meta: "none", files: { "Makefile.PL": installer } }));
  assert.deepEqual((await box.root.install(`${box.dir}/src`, { dry: true })).installed, ["No-Meta-1.10"]);
});

Deno.test("what was built from a folder comes back from the pool by its module's name", async () => {
  await using box = await cpanSandbox();
  writeFiles(`${box.dir}/src`, distFiles("My-Own-1"));
  await box.root.install(`${box.dir}/src`);
  await box.root.uninstall("My::Own");
  assert.deepEqual((await box.root.install("My::Own")).installed, ["My-Own-1"]);
});

Deno.test("a folder that is no distribution, or whose META has a path for a name, is refused", async () => {
  await using box = await cpanSandbox();
  box.write({ "plain/README": "", "odd/META.json": '{"name":"../../x","version":"1","x_static_install":1}' });
  await fails(box.root.install(`${box.dir}/plain`), "bad-input", /not a Perl distribution/);
  await assert.rejects(box.root.install(`${box.dir}/odd`), /\.\.\/\.\.\/x/);
  assert.deepEqual(await box.installed(), []);
});

Deno.test("a bare name tries the cookbooks first, and cpan: does not", async () => {
  await using box = await cpanSandbox({ "twin-2": {} });
  const build = { twin: box.recipe("twin-1", { "bin/twin": "" }) };
  assert.deepEqual((await box.root.install("twin", { build, dry: true })).installed, ["twin-1"]);
  assert.deepEqual((await box.root.install("cpan:twin", { build })).installed, ["twin-2"]);
});

Deno.test("an unknown module gets a suggestion, and a version that nobody has is named", async () => {
  await using box = await cpanSandbox({ "Foo-Bar-1": {} });
  assert.match((await fails(box.root.install("Foo::Baz"), "not-found")).details.hint ?? "", /Foo::Bar/);
  await fails(box.root.install("Foo::Bar@2"), "not-found", /wanted at == 2, but the mirror has 1/);
  await fails(box.root.install("Foo::Bar@x"), "usage", /not a Perl version/);
  await fails(box.root.install("AUTHOR/Gone-1.tar.gz"), "not-found", /Gone-1/);
});

Deno.test("--version is the least version of what is asked for, and not of its prerequisites", async () => {
  for (const request of ["My::Top", "My-Top"]) {
    await using box = await cpanSandbox({ "My-Top-1": {}, "Leaf-0.1": {} });
    await box.root.install(request);
    box.publish({ "My-Top-3": { requires: ["Leaf"] } });
    assert.deepEqual((await box.root.install(request, { version: "1" })).installed, []);
    assert.deepEqual((await box.root.install(request, { version: "2" })).installed, ["Leaf-0.1", "My-Top-3"]);
    await fails(box.root.install(request, { version: "4" }), "not-found");
  }
});

Deno.test("--latest updates the request and all beneath it", async () => {
  await using box = await cpanSandbox({
    "Top-1": { requires: ["Mid"] },
    "Mid-1": { requires: ["Leaf"] },
    "Leaf-1": {},
  });
  await box.root.install("Top");
  box.publish({ "Top-2": { requires: ["Mid"] }, "Leaf-2": {} });
  assert.deepEqual((await box.root.install("Top")).installed, []);
  await box.root.install("Top", { latest: true });
  assert.deepEqual(await box.installed(), ["Leaf-2", "Mid-1", "Top-2"]);
  box.publish({ "Leaf-3": {} });
  assert.deepEqual((await box.root.install("Top", { latest: true, dry: true })).installed, ["Leaf-3"]);
  assert.deepEqual((await box.root.install("Top", { latest: true })).installed, ["Leaf-3"]);
});

Deno.test("--dry shows the plan, and runs and changes nothing", async () => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Makefile.PL", prelude: "die", requires: ["Leaf"], test: ["Tester"] },
    "Leaf-1": {},
    "Tester-1": {},
  });
  const { installed, built } = await box.root.install("Top", { dry: true });
  assert.deepEqual([installed, built.toSorted()], [["Leaf-1", "Top-1"], ["Leaf-1", "Tester-1", "Top-1"]]);
  assert.deepEqual((await box.root.install("Top", { dry: true, noTest: true })).built, ["Leaf-1", "Top-1"]);
  assert.deepEqual([box.files(), await box.installed(), await box.orphans()], [{}, [], []]);
});
