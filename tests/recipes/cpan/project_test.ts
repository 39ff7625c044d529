import assert from "node:assert/strict";
import type { CommandOptions } from "../../../mod.ts";
import { cpanSandbox, distFiles } from "../../support/cpan.ts";
import { projectIn } from "../../support/project.ts";
import { fails, writeFiles } from "../../support/sandbox.ts";

Deno.test("phases, features and relations are chosen by the options", async () => {
  const names = "Run Conf Build Tst Dev Db DbTest Web Rec Sug".split(" ");
  await using box = await cpanSandbox(Object.fromEntries(names.map((name) => [`${name}-1`, {}])));
  const app = projectIn(box, "app");
  app.says(`requires 'perl', '5.008'; requires 'File::Spec', '0.8'; requires Run => v0.9.0; print "noise\\n";
    configure_requires 'Conf'; on build => sub { requires 'Build', '>= 0.5, < 2' }; test_requires 'Tst', 0.000001;
    author_requires 'Dev'; requires 'Absent' if $^O eq 'none'; requires 'Absent' unless -f 'cpanfile';
    feature db => 'A database' => sub { requires 'Db'; on test => sub { requires 'DbTest' } };
    feature web => sub { requires 'Web' };
    recommends 'Rec'; recommends 'Absent'; suggests 'Sug';`);
  const extras = async (options: CommandOptions): Promise<string> => {
    await app.install(options);
    return (await box.installed()).join(" ").replaceAll("-1", "");
  };
  assert.equal(await extras({}), "Build Conf Run Tst");
  assert.equal(await extras({ noTest: true, withDevelop: true, withFeature: "db" }), "Build Conf Db Dev Run");
  assert.equal(
    await extras({ withFeature: ["db", "web"], withSuggests: true }),
    "Build Conf Db DbTest Run Sug Tst Web",
  );
  assert.equal(await extras({ withRecommends: true }), "Build Conf Rec Run Tst");
  assert.deepEqual(box.warnings(), ["Absent is optional and cannot be had, so it is left out"]);
  assert.match((await fails(app.install({ withFeature: "wbe" }), "usage", /no feature wbe/)).details.hint!, /web/);
});

Deno.test("a cpanfile is read as Windows saves it, and its faults name their line", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  const app = projectIn(box, 'an "odd" app');
  const text = "\uFEFF# café\r\nrequires 'Foo';\r\n__END__\r\nrequires 'Absent';\r\n";
  for (const content of [text, new Uint8Array(Uint16Array.from(text, (it) => it.charCodeAt(0)).buffer)]) {
    app.says(content);
    assert.deepEqual((await app.install({ dry: true })).installed, ["Foo-1"]);
  }
  for (
    const [line, code, cause] of [
      ["requires 'Foo' 1;", "bad-input", /cpanfile:2: syntax error/],
      ["die 'no';", "bad-input", /cpanfile:2: no$/],
      ["requires 'Foo', 'one';", "bad-input", /cpanfile:2: "one" .* not a Perl version/],
      ["requires 'Foo', '>= 1', '< 2';", "bad-input", /cpanfile:2: Foo takes one range/],
      ["requires 'Foo-Bar';", "bad-input", /cpanfile:2: "Foo-Bar" is not a module/],
      ["on 'test';", "bad-input", /cpanfile:2: Write on PHASE/],
      ["exit;", "bad-input", /cpanfile: perl exited/],
      ["requires 'Foo', '< 1';", "conflict", /cpanfile:2: Foo is asked for twice/],
      ["requires 'perl', '7';", "unsupported", /needs perl 7/],
    ] as const
  ) {
    app.says(`requires 'Foo', 1;\n${line}\n`);
    await fails(app.install(), code, cause);
  }
  app.says("sleep 100;");
  await fails(app.install({ timeout: 0.2 }), "timeout", /cpanfile/);
});

Deno.test("META stands in for a cpanfile, and the project itself is not installed", async () => {
  await using box = await cpanSandbox({ "Foo-1": {}, "Tst-1": {} });
  for (const meta of ["2", "1.4"] as const) {
    const app = projectIn(box, meta);
    await fails(app.install(), "not-found", /no cpanfile/);
    writeFiles(app.folder, distFiles("App-1", { meta, requires: ["Foo"], test: ["Tst"] }));
    assert.deepEqual((await app.install({ dry: true })).installed, ["Foo-1", "Tst-1"]);
  }
  await fails(box.root.install([box.dir, box.dir], { deps: true }), "usage");
  await fails(box.root.install(`${box.dir}/absent`, { deps: true }), "not-found", /no folder/);
});

Deno.test("what a project no longer asks for goes, unless another project or the user wants it", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-1": {}, "Both-1": {}, "Mine-1": {} });
  const [one, two] = [projectIn(box, "one"), projectIn(box, "two")];
  await one.says("requires $_ for qw(Top Both Mine);").install();
  await two.says("requires 'Both';").install();
  await box.root.install("Mine");
  one.says("");
  assert.deepEqual((await one.install({ dry: true })).removed.sort(), ["Leaf-1", "Top-1"]);
  // Through a symlink it is the same project.
  const link = box.write({ link: "-> one" });
  assert.deepEqual((await box.root.install(link, { deps: true })).removed.sort(), ["Leaf-1", "Top-1"]);
  await box.root.undo();
  assert.deepEqual((await box.root.direct()).map(({ oid }) => oid).sort(), ["Both-1", "Mine-1", "Top-1"]);
  await one.install();
  await two.says("").install();
  assert.deepEqual(await box.installed(), ["Mine-1"]);
  await two.says("requires 'Top';").install();
  await fails(two.says("requires 'Absent';").install({ keepGoing: true }), "not-found");
  await box.root.uninstall("Top");
  assert.deepEqual(await box.installed(), ["Mine-1"]);
});

Deno.test("a project's ranges hold against upgrades and other projects, and its marks outlive an upgrade", async () => {
  await using box = await cpanSandbox({ "Held-1": {}, "Free-1": {} });
  const [one, two] = [projectIn(box, "one"), projectIn(box, "two")];
  await one.says("requires 'Held', '< 2'; requires 'Free';").install();
  box.publish({ "Held-2": {}, "Free-2": {} });
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Free-2", "Held-1"]);
  await fails(box.root.upgrade("Held"), "conflict", /one asks for cpan:Held~< 2/);
  await fails(two.says("requires 'Held', 2;").install(), "conflict", /one asks for/);
  await one.says("requires 'Held', 2;").install();
  assert.deepEqual(await box.installed(), ["Held-2"]);
});

Deno.test("conflicts steer a dependency's version, or stop the install", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-1": {}, "Other-1": {} });
  const app = projectIn(box, "app");
  await app.says("requires 'Top';").install();
  await fails(app.says("requires 'Top';\nconflicts 'Leaf';").install(), "conflict", /cpanfile:2 .* Top-1 needs Leaf/);
  app.says("requires 'Top';\nconflicts 'Leaf', '> 0.5, < 2';\nconflicts 'Other';");
  await fails(app.install(), "conflict", /cpanfile:2/);
  box.publish({ "Leaf-2": {} });
  await app.install();
  assert.deepEqual(await box.installed(), ["Leaf-2", "Top-1"]);
  await box.root.install("Other");
  await fails(app.install(), "conflict", /cpanfile:3 conflicts with Other; Other-1 has 1/);
});

Deno.test("a cpanfile can name a release, and the command line takes --installdeps", async () => {
  await using box = await cpanSandbox({ "Foo-1": {}, "Foo-2": {} });
  box.write({ cpanfile: "requires 'Foo', dist => 'AUTHOR/Foo-1.tar.gz';" });
  assert.match((await box.rs("install", "--installdeps")).stdout, /Installed Foo-1/);
  assert.match((await box.rs("cpan", "snapshot")).stdout, /Wrote 1 distribution to .*cpanfile.snapshot/);
  assert.equal((await box.rs("install")).code, 2);
});

Deno.test("a root copy that hides core's with too low a version is replaced, or named", async () => {
  await using box = await cpanSandbox({ "Text-Abbrev-0.01": {}, "User-1": { requires: { "Text::Abbrev": "1" } } });
  // Its build in the pool must not hide the fault.
  await box.root.install("User");
  await box.root.uninstall("User");
  await box.root.install(box.recipe("keeper-1", {}, { depends: ["cpan:AUTHOR/Text-Abbrev-0.01.tar.gz"] }));
  await fails(box.root.install("User"), "conflict", /Text-Abbrev-0.01 in the root hides it/);
  box.publish({ "Text-Abbrev-1.01": {} });
  await box.root.install("User", { force: true });
  assert.deepEqual(await box.installed(), ["Text-Abbrev-1.01", "User-1", "keeper-1"]);
});

Deno.test("a distribution that no index lists may require its own modules", async () => {
  const own = { modules: { Own: "1", "Own::Part": "1" }, test: ["Own::Part"], requires: ["Own::Part"], indexed: [] };
  await using box = await cpanSandbox({ "Own-1": own });
  writeFiles(`${box.dir}/own`, distFiles("Own-2", own));
  await box.root.install("AUTHOR/Own-1.tar.gz");
  await box.root.install(`${box.dir}/own`, { force: true });
  assert.deepEqual(await box.installed(), ["Own-2"]);
  writeFiles(`${box.dir}/own`, distFiles("Own-3", { ...own, requires: ["Own::Absent"] }));
  await fails(box.root.install(`${box.dir}/own`), "not-found", /Own::Absent/);
});
