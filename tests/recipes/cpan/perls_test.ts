import assert from "node:assert/strict";
import { explainMissingCore, findPerl } from "../../../recipes/cpan/perl.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { sandbox } from "../../support/sandbox.ts";

/** Perl that saves what an expression gives as the module `Seen`. */
function record(expression: string): string {
  return `{ open my $out, ">", "lib/Seen.pm" or die; print $out ${expression} }`;
}

Deno.test("a shim is asked in the working folder, and builds use its perl throughout", async () => {
  const prelude = record("$^X, ' ', `perl -e 'print \\$^X'`");
  await using box = await cpanSandbox({ "Foo-1": { installer: "Makefile.PL", prelude } });
  const { path } = findPerl(box.env.RS_HOME);
  box.write({
    "shims/perl": `#!/bin/sh\nexec ${box.dir}/$(cat .perl-version 2>/dev/null || echo global)/perl "$@"\n`,
    ...{ "global/": "", "one/": "", "two/": "" },
  });
  for (const folder of ["global", "one", "two"]) Deno.copyFileSync(path, `${box.dir}/${folder}/perl`);
  Object.assign(box.env, { PATH: `${box.dir}/shims:${Deno.env.get("PATH")}` });
  for (const version of ["one", "two"]) {
    box.write({ ".perl-version": version });
    const { code, stderr } = await box.rs("install", "Foo", "--no-test", "--root", `root-${version}`);
    assert.equal(code, 0, stderr);
    const perl = `${box.dir}/${version}/perl`;
    assert.equal(Deno.readTextFileSync(`${box.dir}/root-${version}/lib/perl5/Seen.pm`), `${perl} ${perl}`);
  }
});

Deno.test("site and vendor folders are hidden from a build's programs, but not from the system's tools", async () => {
  await using box = await cpanSandbox();
  const { path, otherFolders: [folder] } = findPerl(box.env.RS_HOME);
  const text = `#!${path}\nprint grep({ $_ eq '${folder}' } @INC) ? "seen " : "hidden ";\n`;
  const tool = box.write({ "system/tool": text });
  const prelude = record(`scalar(grep { $_ eq '${folder}' } @INC), ' ', \`${tool}; $^X own; \\$PWD/own; $^X < own\``);
  const check = `exit 1 if grep { $_ eq '${folder}' } @INC`;
  const tainted = `#!perl -T\n${check}; print "1..1\\nok\\n"`;
  box.publish({ "Foo-1": { installer: "Makefile.PL", prelude, check, files: { own: text, "t/taint.t": tainted } } });
  await box.root.install("Foo");
  assert.equal(box.files()["lib/perl5/Seen.pm"], "0 seen hidden hidden hidden ");
});

Deno.test("a core module that the system has split off is not blamed on perl's version", async () => {
  await using box = await sandbox();
  const whole = findPerl(box.env.RS_HOME);
  const split = { ...whole, coreFolders: [box.dir] };
  assert.equal(explainMissingCore(whole, "English"), undefined);
  assert.equal(explainMissingCore(split, "Of::A::Later::Perl"), undefined);
  assert.match(explainMissingCore(split, "File::Copy")!.message, /^File::Copy is part of perl 5/);
  assert.match(explainMissingCore(split, "File::Copy")!.details.hint!, /File\/Copy\.pm: perl-File-Copy/);
  assert.match(explainMissingCore({ ...split, coreModules: [] }, "English")!.details.hint!, /perl-English.*later perl/);
});
