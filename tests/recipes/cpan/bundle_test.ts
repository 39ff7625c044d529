import assert from "node:assert/strict";
import { parseBundle } from "../../../recipes/cpan/bundle_module.ts";
import { formatBundle } from "../../../recipes/cpan/project/autobundle.ts";
import { parseRequest } from "../../../recipes/cpan/request.ts";
import { cpanSandbox, type Dist } from "../../support/cpan.ts";
import { fc } from "../../support/property.ts";
import { fails } from "../../support/sandbox.ts";

function listing(module: string, ...lines: string[]): Dist["files"] {
  return { [`lib/${module.replaceAll("::", "/")}.pm`]: formatBundle(module, lines) };
}

Deno.test("a bundle's contents read back, whatever remarks follow them", () => {
  const modules = fc.uniqueArray(fc.stringMatching(/^[A-Z]\w{0,5}(::\w{1,4}){0,2}$/));
  const remark = fc.tuple(fc.constantFrom(" - ", " undef - ", "\t0 ", " # ", "#"), fc.string());
  fc.assert(fc.property(modules, remark, (names, tail) => {
    const text = `${formatBundle("Bundle::X", names.map((name) => name + tail.join("")))}\n=head1 AUTHOR\n\nNobody\n`;
    assert.deepEqual(parseBundle(text), { requests: names.map((name) => `cpan:${name}`), strays: [] });
  }));
  assert.equal(parseBundle("=head1 NAME\n\nFoo\n"), undefined);
  assert.deepEqual(parseBundle("=head1 Contents\nFoo 1.10\n../x.tgz\nAU/A-1.tgz\n=head2 More\nBar"), {
    requests: ["cpan:Foo~1.10", "cpan:AU/A-1.tgz"],
    strays: [3],
  });
});

Deno.test("any text in a bundle gives only modules and releases", () => {
  const line = fc.oneof(fc.string(), fc.stringMatching(/^[A-Za./:]{1,8}(\.tgz)? [v\d._]{0,5}$/));
  fc.assert(fc.property(fc.array(line), (lines) => {
    for (const request of parseBundle(["=head1 CONTENTS", ...lines].join("\n"))?.requests ?? []) {
      assert.match(parseRequest(request.slice("cpan:".length))?.kind ?? request, /^(module|release)$/);
    }
  }));
});

Deno.test("a bundle from CPAN brings its contents, follows an upgrade, and releases them", async () => {
  await using box = await cpanSandbox({
    "Bundle-Outer-0.01": { files: listing("Bundle::Outer", "Foo 1", "Carp", "Bundle::Inner", "Bundle::Outer") },
    "Host-1": { modules: { Host: "1", "Bundle::Inner": "0.01" }, files: listing("Bundle::Inner", "Host", "Bar") },
    "Foo-1": {},
    "Bar-1": {},
  });
  const all = ["Bar-1", "Bundle-Inner-1", "Bundle-Outer-0.01", "Foo-1", "Host-1"];
  assert.deepEqual((await box.root.install("Bundle::Outer", { dry: true })).installed.sort(), all);
  await box.root.install(["Bundle::Outer", "Foo"]);
  assert.deepEqual(await box.installed(), all);
  assert.deepEqual((await box.root.install("Bundle::Outer")).installed, []);
  assert.deepEqual(await box.root.outdated(), []);
  box.publish({ "Bundle-Outer-2": { files: listing("Bundle::Outer", "Bar") } });
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Bar-1", "Bundle-Outer-2", "Foo-1"]);
  await box.root.install("Bundle::Inner");
  await box.root.uninstall(["Bundle::Outer", "Bundle::Inner"]);
  assert.deepEqual(await box.installed(), ["Foo-1"]);
});

Deno.test("a bundle in a file is installed as it now stands", async () => {
  await using box = await cpanSandbox({ "Foo-1": {}, "Bar-1": {} });
  const file = box.write({ "Mine.pm": "\uFEFF=head1 CONTENTS\r\n\r\nFoo\r\n\r\nBar\r\n" });
  await box.root.install(file);
  box.write({ "Mine.pm": "=head1 CONTENTS\n\nFoo\n" });
  await box.root.install(file);
  assert.deepEqual(await box.installed(), ["Bundle-Mine-0", "Foo-1"]);
  await box.root.uninstall("Bundle::Mine");
  assert.deepEqual(box.files(), {});
  await fails(box.root.install(box.write({ "Mine.pm": "=head1 CONTENTS\n\nAbsent\n" })), "not-found", /Absent/);
  await fails(box.root.install(box.write({ "Mine.pm": "1;" })), "bad-input", /is no bundle/);
});

Deno.test("autobundle lists the root in ~/.cpan/Bundle, and overwrites nothing", async () => {
  await using box = await cpanSandbox({ "libfoo-1": { modules: { Foo: "1.5" } }, "Old-2": { indexed: [] } });
  await box.root.install(["Foo", "AUTHOR/Old-2.tar.gz"]);
  const { module, file } = JSON.parse((await box.rs("cpan", "autobundle", "--json")).stdout);
  assert.match(file, /home\/\.cpan\/Bundle\/Snapshot_\d{4}_\d\d_\d\d_00\.pm$/);
  assert.deepEqual(parseBundle(Deno.readTextFileSync(file))?.requests, ["cpan:AUTHOR/Old-2.tar.gz", "cpan:Foo~1.5"]);
  assert.notEqual(JSON.parse((await box.rs("cpan", "autobundle", "--json")).stdout).file, file);
  assert.match((await box.rs("cpan", "autobundle", module)).stderr, /exists/);
  await fails(box.root.cpan.autobundle("../x"), "usage");
  assert.match((await box.rs("install", module, "--root", "other")).stdout, /Installed .*libfoo-1/);
});
