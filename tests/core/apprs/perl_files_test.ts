import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { loadBuildFile } from "../../../core/apprs/build_file.ts";
import { Cookbooks } from "../../../core/dsl/cookbooks.ts";
import { loadModule } from "../../../core/dsl/module.ts";
import { fails, sandbox } from "../../support/sandbox.ts";
import { BUILD } from "./sample_build.ts";

Deno.test("a Perl profile loads in any encoding, with every flag of App::rs", async () => {
  await using box = await sandbox();
  const text = `my $top = __FILE__ =~ s{/[^/]*$}{}r;\r\n{ prefix => "$top/é", jobs => 1 + 2, 'no-rm' => 1, rm => 0,
    bootstrap => '', 'compile-as' => undef, subtree => [qw(a b)], version => '1.10', package => 7,
    (map { $_ => "my-$_" } qw(db pool build ign profile refdb compile-in branch)),
    (map { $_ => 'yes' } qw(no-pager prepared dry soft latest)) }`.replace("\n{", "\n+{");
  for (const bytes of [Buffer.from(text), Buffer.from(`\ufeff${text}`), Buffer.from(`\ufeff${text}`, "utf16le")]) {
    await using root = await box.open({ profile: box.write({ profile: bytes }) });
    const { prefix, jobs, noRm, rm, bootstrap, compileAs, subtree, version, refdb, latest } = root.options;
    assert.deepEqual(
      [prefix, jobs, noRm, rm, bootstrap, compileAs, subtree, version, refdb, latest],
      [`${box.dir}/é`, 3, true, false, false, undefined, ["a", "b"], "1.10", `${box.dir}/my-refdb`, true],
    );
  }
});

Deno.test("a faulty Perl file is refused with its name and the cause", async () => {
  await using box = await sandbox();
  const cases: [string, RegExp][] = [
    ["\n{ jobs => [ }", /profile as Perl: .*profile line 2/],
    ['die "no way\\n"', /profile as Perl: no way/],
    ["exit 0", /exits before/],
    ["1;", /gives no hash/],
    ["my $h = {}; $h->{a} = $h; $h", /refers to itself/],
    ["{ jobs => 'many' }", /profile: jobs must be a whole number/],
    ['{ "jobs": }', /not valid JSON/],
  ];
  for (const [profile, cause] of cases) await fails(box.open({ profile: box.write({ profile }) }), "bad-input", cause);
});

Deno.test("a Perl ignore file ignores and descends", async () => {
  await using box = await sandbox();
  box.put({ "tmp/a": "", "var/log/b": "", "var/c": "" });
  const ign = box.write({ ign: "{ tmp => 1, var => { c => 0, map { $_ => 1 } qw(log cache) } }" });
  assert.deepEqual((await box.root.diff("x-1", { ign })).added, ["var", "var/c"]);
});

Deno.test("a Perl build file's environment reaches configure alone, beside its switches", async () => {
  await using box = await sandbox();
  box.write({
    "p-1/configure": `#!/bin/sh
      printf '%s|' "$WHO" "$CPPFLAGS$CPATH" "$2" "$(basename "$PWD")" > seen
      printf 'all:\\n\\techo "[$$WHO]$(A)" >> seen\\ninstall:\\n\\tmkdir -p $(PREFIX); cp seen $(PREFIX)/$(B)\\n' > Makefile`,
  });
  const build = box.write({
    "build.pl": `sub { +{ p => 'q', q => 'r', r => { environment => { WHO => 'a $b' }, switch => ["--j=$_[0]{jobs} x"],
      'separate-build' => 1, 'no-cppflags' => 1, 'make-parameter' => ['A=1'], 'make-install-parameter' => ['B=out'] } } }`,
  });
  await box.root.compile(`${box.dir}/p-1`, "p-1", { build, jobs: 3, bootstrap: true });
  assert.deepEqual(box.files(), { out: "a $b||--j=3 x|build|[]1\n" });
});

Deno.test("a converted build file loads to the same entries", async () => {
  await using box = await sandbox();
  const perl = box.write({ build: BUILD });
  const { text, lost } = await box.root.recipe.convert(perl);
  assert.deepEqual(lost, [`${perl}: Perl's comments and POD are left out`]);
  assert(text.includes('  gmp: { configure: ["--enable-cxx", "--disable-static"], postMake: "make check" },\n'), text);
  const module = box.write({ "build.ts": text });
  for (const bootstrap of [false, true]) {
    const [old, converted] = await Promise.all([perl, module].map(async (file) => {
      const options = { root: "/r", prefix: "/r/my usr", jobs: 5, bootstrap };
      const load = (): Promise<unknown> => file === perl ? loadBuildFile(file, options) : loadModule(file);
      const cookbooks = await Cookbooks.load([file], [], options, { loadFile: load });
      return Promise.all(cookbooks.names().sort().map(async (name) => (await cookbooks.find(name))?.entry));
    }));
    assert.deepEqual(converted, old);
  }
});

Deno.test("convert says what it could not carry over", async () => {
  await using box = await sandbox();
  const build = box.write({
    build: `sub { my $o = shift; +{ a => { swich => [1], 'post-make' => sub {} }, b => 'nowhere',
      c => { switch => [$o->{jobs} * 2] }, d => { switch => [$o->{'compile-as'}, $ENV{PATH}] } } }`,
  });
  const lost = (await box.root.recipe.convert(build)).lost.join("\n");
  const causes = [/a: .*"swich".*"switch"/, /a: post-make is not/, /b: .*no entry/, /c: .*jobs/, /d: .*not given/];
  for (const cause of [...causes, /environment/]) assert.match(lost, cause);
  await fails(box.root.recipe.convert(box.write({ loop: "{ a => 'b', b => 'a' }" })), "bad-input", /a → b → a/);
  await fails(box.root.recipe.convert(box.write({ "x.ts": "export default {}" })), "bad-input", /not Perl/);
});
