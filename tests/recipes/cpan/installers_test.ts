import assert from "node:assert/strict";
import { cpanSandbox, type Dist, distFiles } from "../../support/cpan.ts";
import { fails, run } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

/** A Makefile.PL distribution whose install target also runs some Perl, once its module is in place. */
function hooked(name: string, code: string): Dist {
  const prelude = `sub MY::postamble { "install :: pure_install\\n\\t\\$(PERL) -M${name} hook\\n" }`;
  return { installer: "Makefile.PL", prelude, files: { hook: `$lib = $INC{"${name}.pm"} =~ s{/\\w+.pm}{}r; ${code}` } };
}

Deno.test("each kind of installer works in a root with a space, and leaves nothing behind", async () => {
  await using box = await cpanSandbox({
    "Static-1": { check: "require Static" },
    "Make-1": { installer: "Makefile.PL", meta: "1.4", requires: ["Static"], files: { "script/go": "#!perl\n" } },
    "Built-1": { installer: "Build.PL", requires: ["Make"], check: "require Built" },
    "Fast-1": { installer: "XS", meta: "none", requires: ["Built"], check: "require Fast" },
  });
  await using root = await box.open({ root: `${box.dir}/my root` });
  assert.deepEqual((await root.install("Fast")).installed, ["Static-1", "Make-1", "Built-1", "Fast-1"]);
  assert.equal((await run(["perl", "-MFast", "-e", "print Fast::answer()"], { env: await root.env() })).stdout, "42");
  assert.deepEqual((await root.which("bin/go")).owners, ["Make-1"]);
  const { files } = await root.tag("Make-1");
  assert.deepEqual(files.filter(({ path }) => /packlist|perllocal|^man/.test(path)), []);
  await root.uninstall("Fast");
  assert.deepEqual([...Deno.readDirSync(root.path)].map(({ name }) => name), [".rs"]);
});

Deno.test("configure prerequisites come first, and MYMETA names the rest", async () => {
  await using box = await cpanSandbox({
    "Top-1": {
      installer: "Makefile.PL",
      configure: ["Setup"],
      dynamic: ["Late"],
      files: { "MYMETA.json": '{"prereqs":{"runtime":{"requires":{"Stale":0}}}}' },
    },
    "Setup-1": {},
    "Late-1": {},
  }, { noTest: true });
  await box.root.install("Top");
  assert.deepEqual([await box.installed(), await box.orphans()], [["Late-1", "Top-1"], ["Setup-1"]]);
});

Deno.test("a static install has its share folder and its scripts", async () => {
  await using box = await cpanSandbox({
    "My-App-1": {
      files: {
        "Build.PL": "use Module::Build::Tiny; Build_PL();",
        "share/a/b.txt": "b",
        "script/app": "#!perl\nprint 7",
      },
    },
  });
  await box.root.install("My::App");
  assert.equal(box.files()["lib/perl5/auto/share/dist/My-App/a/b.txt"], "b");
  assert.equal((await run([`${box.root.path}/bin/app`])).stdout, "7");
});

Deno.test("install hooks load their module, and share ParserDetails.ini in either order of removal", async () => {
  const ini = "lib/perl5/XML/SAX/ParserDetails.ini";
  const register = (name: string): Dist =>
    hooked(
      name,
      `mkdir "$lib/XML"; mkdir "$lib/XML/SAX"; open F, ">>", "$lib/XML/SAX/ParserDetails.ini" or die;
       print F "[${name}]\\nnamespaces = 1\\n\\n"`,
    );
  await using box = await cpanSandbox({ "Pure-1": register("Pure"), "Quick-1": register("Quick") }, { noTest: true });
  for (const [first, second] of [["Pure", "Quick"], ["Quick", "Pure"]]) {
    for (const name of ["Pure", "Quick"]) await box.root.install(name);
    assert.equal(box.files()[ini].trim(), "[Pure]\nnamespaces = 1\n\n[Quick]\nnamespaces = 1");
    await box.root.uninstall(first);
    assert.equal(box.files()[ini].trim(), `[${second}]\nnamespaces = 1`);
    await box.root.uninstall(second);
    assert.deepEqual(box.files(), {});
  }
});

Deno.test("a build that remembers its prefix is made again for another root", async () => {
  await using box = await cpanSandbox({ "Tool-1": hooked("Tool", 'open F, ">", "$lib/where"; print F $lib') }, {
    noTest: true,
  });
  await using other = await box.open({ root: `${box.dir}/other` });
  for (const root of [box.root, other]) {
    await root.install("Tool");
    assert.equal(Deno.readTextFileSync(`${root.path}/lib/perl5/where`), `${root.path}/lib/perl5`);
  }
});

Deno.test("prompts take their defaults, input is empty, and a bundled inc/ is found", async () => {
  const prelude =
    `use inc::Bundled; use ExtUtils::MakeMaker; prompt("Go?", "y") eq "y" or die; defined <STDIN> and die`;
  await using box = await cpanSandbox({
    "Old-1": { installer: "Makefile.PL", meta: "1.4", prelude, files: { "inc/Bundled.pm": "1;" } },
  }, { noTest: true });
  assert.deepEqual((await box.root.install("Old")).installed, ["Old-1"]);
});

Deno.test("inherited settings do not redirect an install", async () => {
  await using box = await cpanSandbox({ "Make-1": { installer: "Makefile.PL" }, "Built-1": { installer: "Build.PL" } });
  const away = `${box.dir}/away`;
  Object.assign(box.env, {
    PERL_MM_OPT: `PREFIX=${away}`,
    PERL_MB_OPT: `--install_base ${away}`,
    PERL_INSTALL_ROOT: away,
    PERL5OPT: "-MAbsent",
    DESTDIR: away,
  });
  const { code, stderr } = await box.rs("install", "Make", "Built", "--notest");
  assert.equal(code, 0, stderr);
  assert.deepEqual(Object.keys(box.files()).filter((path) => path.endsWith(".pm")).sort(), [
    "lib/perl5/Built.pm",
    "lib/perl5/Make.pm",
  ]);
  assert.throws(() => Deno.statSync(away));
});

Deno.test("the reminder after an install names the root that was chosen", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  const { stderr } = await box.rs("install", "Foo", "--notest", "--root", "my root");
  assert.match(stderr, /eval "\$\(rs env .*--root='my root'\)"\n$/);
});

Deno.test("a configure that succeeds and writes no Makefile is a failure", async () => {
  await using box = await cpanSandbox({ "Shy-1": { installer: "Makefile.PL", prelude: "warn 'no libshy'; exit" } });
  const { details } = await fails(box.root.install("Shy"), "build", /wrote no Makefile/);
  assert.match(details.output?.join() ?? "", /no libshy/);
});

Deno.test("Makefile.PL is tried when Build.PL fails", async () => {
  await using box = await cpanSandbox({
    "Both-1": { installer: "Makefile.PL", configure: ["File::Path"], files: { "Build.PL": "die" } },
  }, { noTest: true });
  assert.deepEqual((await box.root.install("Both")).installed, ["Both-1"]);
});

Deno.test("manual pages are installed only with --man-pages", async () => {
  const files = { "lib/Doc.pm": "package Doc; 1;\n\n=head1 NAME\n\nDoc - a fixture\n\n=cut\n" };
  await using box = await cpanSandbox({ "Doc-1": { files } }, { noTest: true });
  for (const manPages of [false, true]) {
    await box.root.install("Doc", { manPages });
    assert.equal(Object.keys(box.files()).some((path) => path.startsWith("man/man3/Doc.3")), manPages);
    await box.root.uninstall("Doc");
  }
});

Deno.test("an upgrade drops old files, and a file that two ship alike outlives either", async () => {
  const files = { "lib/Same.pm": "1;" };
  await using box = await cpanSandbox({
    "One-1": { files: { ...files, "lib/Old.pm": "1;" } },
    "Two-1": { installer: "Makefile.PL", files },
  }, { noTest: true });
  for (const name of ["One", "Two"]) await box.root.install(name);
  assert.deepEqual((await box.root.which("lib/perl5/Same.pm")).owners, ["Two-1", "One-1"]);
  box.publish({ "One-2": {} });
  await box.root.upgrade();
  const modules = Object.keys(box.files()).filter((path) => path.endsWith(".pm")).sort();
  assert.deepEqual(modules, ["One", "Same", "Two"].map((name) => `lib/perl5/${name}.pm`));
});

Deno.test("a .packlist that names a file outside the root is not acted on", async () => {
  await using box = await cpanSandbox({}, { noTest: true });
  const outside = box.write({ "site/Listed.pm": "kept" });
  box.publish({ "Listed-1": hooked("Listed", `open F, ">", "$lib/.packlist"; print F "${outside}\\n"`) });
  await box.root.install("Listed");
  await box.root.uninstall("Listed");
  assert.deepEqual([box.files(), Deno.readTextFileSync(outside)], [{}, "kept"]);
});

Deno.test("--perl builds with that perl", { ignore: !has("debugperl") }, async () => {
  const files = { "script/app": "#!perl\n" };
  const only = "$^X =~ /debugperl/ or die";
  await using box = await cpanSandbox({ "App-1": { installer: "Makefile.PL", prelude: only, check: only, files } });
  await box.root.install("App", { perl: "debugperl" });
  await box.root.uninstall("App");
  await fails(box.root.install("App"), "build");
});

Deno.test("a perl that is missing, or is none, is refused", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  box.write({ "silent": "#!/bin/sh\n", "text": distFiles("Foo-1")["lib/Foo.pm"] });
  for (const name of ["absent", "silent", "text"]) {
    await fails(box.root.install("Foo", { perl: `${box.dir}/${name}` }), "missing-tool", new RegExp(name));
  }
});

Deno.test("a root that was filled by another version of perl gets a warning", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  const perl = box.write({ "later": `#!/bin/sh\nperl "$@" | sed 's/^version\t.*/version\t5.98.0/'\n` });
  await box.root.install("Foo");
  await box.root.install("Foo", { perl });
  assert.match(box.warnings().join(), /Foo-1 was built for perl .* this is 5\.98\.0/);
});
