import assert from "node:assert/strict";
import { type Candidate, openPreferences } from "../../support/distroprefs.ts";
import { run, writeFiles } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";

const match = (...lines: string[]): string => `---\nmatch:\n${lines.map((line) => `  ${line}\n`).join("")}`;

Deno.test("the choice of a preference is that of CPAN::Distroprefs", async () => {
  using temp = tempFolder();
  writeFiles(temp.path, {
    ".git/a.yml": match("distribution: ."),
    "_off/a.yml": match("distribution: ."),
    "a.yaml": match("distribution: ."),
    "Z.yml": match("distribution: /Order-"),
    "a.yml": "---\ncomment: no match\n" + match("distribution: /Order-") +
      match(String.raw`distribution: '(?x) \A ME / \QC++\E - [[:digit:]]++ \.'`) +
      match("distribution: /Not-", String.raw`not_distribution: '\.zip\z'`),
    "b/c.yml": match("module: '^Inner::'", "not_module: Old") + match("distribution: /Perl-", "not_perl: perl") +
      match("distribution: /Perl-", "perl: ^/"),
    "d.yml": match("distribution: /Config-", "perlconfig:", "  not_osname: .") +
      match("distribution: /Config-", "not_perlconfig:", "  osname: .", "  archname: nothing") +
      match("distribution: /Env-", "env:", "  RS_NEVER_SET: .") +
      match("distribution: /Env-", "env:", "  PATH: /", "  not_RS_NEVER_SET: ."),
    "e.dd": "$VAR1 = { match => { distribution => 'nothing' } }; $VAR2 = { match => { distribution => '/Dump-' } };",
  });
  const store = "nstore [{ match => { distribution => '/Store-' } }], shift";
  await run(["perl", "-MStorable=nstore", "-e", store, `${temp.path}/f.st`]);
  const expected: [...Candidate, string][] = [
    ["ME/Order-1.tgz", [], "Z.yml 1"],
    ["ME/C++-1.tgz", [], "a.yml 3"],
    ["ME/CC-1.tgz", [], "none"],
    ["ME/Not-1.tgz", [], "a.yml 4"],
    ["ME/Not-1.zip", [], "none"],
    ["ME/Any-1.tgz", ["Any", "Inner::Part"], "b/c.yml 1"],
    ["ME/Any-1.tgz", ["Old", "Inner::Part"], "none"],
    ["ME/Perl-1.tgz", [], "b/c.yml 3"],
    ["ME/Config-1.tgz", [], "d.yml 2"],
    ["ME/Env-1.tgz", [], "d.yml 4"],
    ["ME/Dump-1.tgz", [], "e.dd 2"],
    ["ME/Store-1.tgz", [], "f.st 1"],
  ];
  await using folder = openPreferences(temp.path);
  const { ours, theirs } = await folder.choices(expected.map(([name, modules]) => [name, modules]), "YAML::Core");
  assert.deepEqual(ours.map((choice) => choice.replace(`${temp.path}/`, "")), expected.map((row) => row[2]));
  assert.deepEqual(ours, theirs);
  assert.deepEqual(folder.warnings, []);
});

Deno.test("what is broken is a warning that names it, and the rest still counts", async () => {
  using temp = tempFolder();
  const broken = {
    "a.yml": "match: [\n",
    "b.yml": match("distribution: '('"),
    "c.yml": match("distribution: .") + "patches: one\n",
    "d.yml": match("distro: ."),
    "e.dd": "print 'noise'; exit",
    "f.st": "not Storable",
    "g.yml": "comment: &a [*a]\n",
    "h.yml": "just text",
    "i.yml": "mach:\n  distribution: .\n",
  };
  const good = `\uFEFF${match(String.raw`distribution: "Foo-1\.0"`).replaceAll("\n", "\r\n")}`;
  writeFiles(temp.path, { ...broken, loop: "-> .", "empty.yml": "", "z.yml": good, "z.dd": "die" });
  await using folder = openPreferences(temp.path);
  const find = (name: string) => folder.preferences.find(name, () => assert.fail("no pattern needs the modules"));
  assert.equal((await find("ME/Foo-1.0.tgz"))?.label, `${temp.path}/z.yml`);
  assert.equal(await find("ME/Foo-100.tgz"), undefined);
  assert.deepEqual(folder.warnings.map((text) => /([^/]+) is skipped: ./.exec(text)?.[1]).sort(), Object.keys(broken));
});
