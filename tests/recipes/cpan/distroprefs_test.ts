import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import type { Options } from "../../../mod.ts";
import { cpanSandbox, type Dist, distFiles, writeChecksums } from "../../support/cpan.ts";
import { fails, readFiles } from "../../support/sandbox.ts";

const PREFS = "home/.cpan/prefs";

/** A sandbox in which `prefs.yml` says this of Foo. JSON is YAML too. */
async function preferring(preference: object, dists: Record<string, Dist> = { "Foo-1.0": {} }, options: Options = {}) {
  const box = await cpanSandbox(dists, options);
  const prefer = (...documents: object[]): string =>
    box.write({
      [`${PREFS}/prefs.yml`]: documents.map((document) =>
        `---\n${JSON.stringify({ match: { distribution: "^AUTHOR/Foo-" }, ...document })}\n`
      ).join(""),
    });
  prefer(preference);
  const output = (): string => box.events.map((event) => event.type === "output" ? event.text : "").join("");
  return Object.assign(box, { prefer, output, foo: () => box.files()["lib/perl5/Foo.pm"] });
}

const adding = (line: string, before = "", after = ""): string =>
  `--- ${before}lib/Foo.pm\n+++ ${after}lib/Foo.pm\n@@ -2,0 +3 @@\n+# ${line}\n`;

Deno.test("args, env and answers reach their own steps, even of a static install", async () => {
  const prelude = `use ExtUtils::MakeMaker; my $fruit = prompt("Fruit?", "none");
    print "pl: ", join("|", splice(@ARGV), $ENV{ONLY}, $fruit), "\\n"`;
  const check = `$| = 1; print STDERR "Net? "; chomp(my $net = <STDIN>); warn "test: $ENV{ONLY}|$ENV{ARG}|$net\\n"`;
  await using box = await preferring({
    pl: { args: ["a b", 'LIBS="-L -lx"', "$ONLY"], env: { ONLY: 1.5 }, expect: ["\\QFruit?\\E", "apple\n"] },
    test: {
      args: ["ARG=given"],
      env: { PERL5LIB: "/more" },
      eexpect: { mode: "anyorder", timeout: 1, talk: ["Net", "no\n"] },
    },
    install: { args: ["INSTALLSITELIB=$PREFIX/elsewhere"] },
  }, { "Foo-1.0": { prelude, check } });
  await box.root.install(["Foo"]);
  assert.match(box.output(), /^pl: a b\|LIBS=-L -lx\|1.5\|1.5\|apple$/m);
  assert.match(box.output(), /test: \|given\|no$/m);
  assert.deepEqual(Object.keys(box.files()), ["elsewhere/Foo.pm"]);
});

Deno.test("a commandline replaces its step, and installs into the root under another prefix", async () => {
  await using box = await preferring({
    pl: { commandline: "false; $PERL Makefile.PL", args: ["unused"] },
    make: { commandline: "echo '# made' >> lib/Foo.pm; make" },
    install: { commandline: "make pure_install" },
    test: { commandline: "true" },
  }, { "Foo-1.0": { check: "die" } });
  await using root = await box.open({ prefix: `${box.dir}/prefix` });
  await root.install(["Foo"]);
  assert.match(Object.values(box.files()).join(), /# made/);
  assert.deepEqual(readFiles(`${box.dir}/prefix`), {});
});

Deno.test("cpanconfig chooses the installer and the make", async () => {
  const { "Build.PL": build } = distFiles("Foo-1.0", { installer: "Build.PL", prelude: "print 'by Build.PL'" });
  await using box = await preferring({}, { "Foo-1.0": { files: { "Build.PL": build } } });
  const make = box.write({ gmake: '#!/bin/sh\necho "gmake ran"; exec make "$@"' });
  box.prefer({ cpanconfig: { prefer_installer: "EUMM", make, make_install_make_command: "echo own; make" } });
  await box.root.install(["Foo"]);
  assert.match(box.output(), /^gmake ran$.*^own$/ms);
  assert.doesNotMatch(box.output(), /by Build.PL/);
});

Deno.test("depends and features add prerequisites, which stay only if needed at run time", async () => {
  const meta = "name: Foo\nversion: 1.0\noptional_features:\n  fast:\n    requires:\n      Fast: 0\n";
  await using box = await preferring({
    depends: { configure_requires: { Early: 0 }, build_requires: { Tool: 0 }, requires: { Kept: 1, strict: 0 } },
    features: ["fast", "absent"],
  }, {
    "Foo-1.0": { meta: "none", prelude: "require Early", files: { "META.yml": meta } },
    ...{ "Early-1": {}, "Tool-1": {}, "Kept-1": {}, "Fast-1": {} },
  });
  await box.root.install(["Foo"]);
  assert.deepEqual(await box.installed(), ["Fast-1", "Foo-1.0", "Kept-1"]);
  assert.deepEqual(await box.orphans(), ["Early-1", "Tool-1"]);
  assert.match(box.warnings().join(), /prefs.yml asks for the feature absent/);
});

Deno.test("patches come from a path, the patches folder or the mirror, compressed or not", async () => {
  await using box = await preferring({});
  const remote = "mirror/authors/id/M/ME/ME/patches/three.patch.gz";
  const first = box.write({
    "one.patch": adding("one"),
    "patches/ME/two.patch.gz": gzipSync(adding("two", "a/", "b/")),
    [remote]: gzipSync(adding("three")),
  });
  writeChecksums(box.mirror, "M/ME/ME/patches");
  box.prefer({ patches: [first, "ME/two.patch.gz", "ME/patches/three.patch.gz"] });
  await fails(box.root.install(["Foo"]), "not-found", /patch ME\/two.patch.gz that .*prefs.yml names/);
  await using root = await box.open({ patchesDir: `${box.dir}/patches` });
  box.write({ [remote]: gzipSync(adding("other")) });
  await fails(root.install(["Foo"]), "checksum", /three.patch.gz/);
  box.write({ [remote]: gzipSync(adding("three")) });
  await root.install(["Foo"]);
  assert.match(box.foo(), /# three\n# two\n# one\n/);
});

Deno.test("goto installs another release, under that one's own preference", async () => {
  await using box = await preferring({}, {
    "Foo-2.0": {},
    "Fork-1.0": { modules: { Foo: "1.0" }, indexed: [], test: ["Foo"] },
    "Top-1": { requires: ["Foo"] },
  });
  box.prefer({ goto: "AUTHOR/Fork-1.0.tar.gz" }, {
    match: { distribution: "/Fork-" },
    depends: { requires: { Foo: 0 } },
  });
  await box.root.install(["Top"]);
  assert.deepEqual(await box.installed(), ["Fork-1.0", "Top-1"]);
});

Deno.test("--frozen follows no goto", async () => {
  await using box = await preferring({ goto: "AUTHOR/Fork-1.0.tar.gz" }, undefined, { frozen: true });
  box.write({
    "app/cpanfile": "requires 'Foo';",
    "app/cpanfile.snapshot": "# carton snapshot format: version 1.0\nDISTRIBUTIONS\n  Foo-1.0\n" +
      "    pathname: A/AU/AUTHOR/Foo-1.0.tar.gz\n    provides:\n      Foo 1.0\n",
  });
  await box.root.install([`${box.dir}/app`]);
  assert.deepEqual(await box.installed(), ["Foo-1.0"]);
  assert.match(box.warnings().join(), /goto in .*prefs.yml is not followed/);
});

Deno.test("a goto that loops or leads nowhere, and disabled, are errors that name the file", async () => {
  await using box = await preferring({ goto: "AUTHOR/Foo-0.9.tar.gz" }, {
    "Foo-1.0": { modules: { Foo: "1.0", "Foo::Part": "1.0" } },
    "Top-1": { recommends: ["Foo"] },
  });
  await fails(box.root.install(["Foo"]), "bad-input", /prefs.yml leads in a circle: AUTHOR\/Foo-1.0.tar.gz → /);
  box.prefer({ goto: "Foo" });
  await fails(box.root.install(["Foo"]), "bad-input", /prefs.yml: goto Foo is not like/);
  box.prefer({ match: { module: "Other" } }, { match: { module: "::Part$" }, disabled: 1 });
  await fails(box.root.install(["Foo"]), "conflict", /Foo-1.0 is disabled by .*prefs.yml \(document 2\)/);
  await using root = await box.open({ withRecommends: true });
  await root.install(["Top"]);
  assert.match(box.warnings().join(), /Foo is optional and disabled by/);
  box.prefer({ disabled: 0 });
  await box.root.install(["Foo"]);
  assert.deepEqual(await box.installed(), ["Foo-1.0", "Top-1"]);
});

Deno.test("a cookbook's entry wins where both speak", async () => {
  await using box = await preferring(
    { pl: { commandline: "false", env: { BOTH: "preference", ONE: "preference" } }, patches: ["/missing"] },
    { "Foo-1.0": { prelude: 'print "saw $ENV{BOTH} $ENV{ONE}\\n"' } },
    { build: [{ Foo: { configure: [], env: { BOTH: "cookbook" }, patches: [] } }] },
  );
  await box.root.install(["Foo"]);
  assert.match(box.output(), /saw cookbook preference/);
});

Deno.test("what a preference changes is part of the key, and its comment is not", async () => {
  await using box = await preferring({ match: { distribution: "Other" } });
  async function from(): Promise<string | undefined> {
    await box.root.install(["Foo"]);
    await box.root.uninstall(["Foo"]);
    return box.events.splice(0).find((event) => event.type === "installed")?.from;
  }
  assert.equal(await from(), "build");
  box.prefer({ comment: "nothing", cpanconfig: { check_sigs: 0 } });
  assert.equal(await from(), "pool");
  box.prefer({ make: { env: { A: 1 } } });
  assert.equal(await from(), "build");
  box.prefer({ comment: "the same", make: { env: { A: 1 } } });
  assert.equal(await from(), "pool");
});

Deno.test("an install that has nothing to do reads no preference", async () => {
  await using box = await preferring({ pach: [] }, { "Foo-1.0": {}, "Bar-1": {} });
  await box.root.install(["Foo"]);
  assert.match(box.warnings().join(), /prefs.yml: the unknown key "pach" is ignored/);
  box.events.length = 0;
  box.write({ [`${PREFS}/broken.yml`]: "match: [" });
  await box.root.install(["Foo"]);
  assert.deepEqual(box.warnings(), []);
  await box.root.install(["Bar"]);
  assert.match(box.warnings().join(), /broken.yml is skipped/);
});

Deno.test("test_report: 0 keeps a result from being submitted", async () => {
  await using box = await preferring({ cpanconfig: { test_report: 0 } }, { "Foo-1.0": { check: "1" } });
  await box.root.test("Foo");
  box.prefer({ cpanconfig: { test_report: 1 } });
  await box.root.test("Foo");
  const { reports } = await box.root.facts.submit([], { reporter: "me@example.org", dry: true });
  assert.deepEqual(reports.map(({ state }) => state), ["withheld", "queued"]);
  assert.match(reports[0].reason!, /prefs.yml turns test_report off/);
});
