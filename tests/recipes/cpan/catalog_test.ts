import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { cpanSandbox } from "../../support/cpan.ts";
import { fails } from "../../support/sandbox.ts";
import { answering, serveMirror } from "./served_mirror.ts";

const DISTS = {
  "Foo-Bar-1.0": { modules: { "Foo::Bar": "1.0", "Foo::Gone": "0.1" } },
  "Foo-Bar-2.0": { modules: { "Foo::Bar": "2.0", "Foo::Bar::Util": "undef" } },
  "Other-3": { folder: "J/JO/JOE/sub" },
};
const MAILRC = {
  "mirror/authors/01mailrc.txt.gz": gzipSync('alias JOE  "Joe "Foo" Müller <joe@example.org>"\nnoise\n'),
};
const names = (list: { name: string }[]): string[] => list.map(({ name }) => name);
const releases = (list: { release: string }[]): string[] => list.map(({ release }) => release);

Deno.test("search finds each kind by text or by pattern, in any case", async () => {
  await using box = await cpanSandbox(DISTS, { build: { "foo-tool": { version: "1" } } });
  box.write(MAILRC);
  const found = await box.root.search("FOO");
  assert.deepEqual(names(found.recipes), ["foo-tool"]);
  assert.deepEqual(names(found.modules), ["Foo::Bar", "Foo::Bar::Util", "Foo::Gone"]);
  assert.deepEqual(releases(found.distributions), ["AUTHOR/Foo-Bar-2.0.tar.gz"]);
  assert.deepEqual(found.authors, [{ id: "JOE", name: 'Joe "Foo" Müller', email: "joe@example.org" }]);
  assert.deepEqual(names((await box.root.search("/^foo::.a.$/")).modules), ["Foo::Bar"]);
  assert.deepEqual((await box.root.search("foo.*")).modules, []);
  await fails(box.root.search("/(/"), "usage");
});

Deno.test("without a mirror, search and info still show recipes, and warn", async () => {
  await using box = await cpanSandbox({}, { build: { "foo-tool": { version: "1" } } });
  await using server = serveMirror(box.mirror, answering(".gz", 403));
  assert.deepEqual(names((await box.root.search("foo", { mirror: server.url })).recipes), ["foo-tool"]);
  assert.match(box.warnings().join(), /403.*CPAN is left out/);
  assert.equal((await box.root.info("foo-tool", { mirror: server.url })).recipe?.version, "1");
  await fails(box.root.info("Foo", { mirror: server.url }), "download");
});

Deno.test("info tells of modules, distributions, authors and packages", async () => {
  await using box = await cpanSandbox(DISTS);
  box.write(MAILRC);
  await box.root.install("Foo::Bar", { noTest: true });
  const { module, distribution, package: pkg } = await box.root.info("Foo::Bar");
  assert.deepEqual([module?.version, distribution?.modules, pkg?.oid], [
    "2.0",
    ["Foo::Bar", "Foo::Bar::Util"],
    "Foo-Bar-2.0",
  ]);
  for (const name of ["Foo-Bar", "Foo-Bar-2.0", "AUTHOR/Foo-Bar-2.0.tar.gz"]) {
    assert.deepEqual((await box.root.info(name)).distribution, distribution);
  }
  assert.deepEqual((await box.root.info("joe")).author?.releases, ["JOE/sub/Other-3.tar.gz"]);
  await fails(box.root.info("Nothing::Such"), "not-found");
});

Deno.test("ls lists an author's releases, indexed or not, and takes a glob", async () => {
  await using box = await cpanSandbox({ ...DISTS, "Old-1": { folder: "J/JO/JOE", indexed: [] } });
  assert.deepEqual(releases(await box.root.cpan.ls("joe")), ["JOE/Old-1.tar.gz", "JOE/sub/Other-3.tar.gz"]);
  assert.deepEqual(releases(await box.root.cpan.ls("AUTHOR/*-1.?.*")), ["AUTHOR/Foo-Bar-1.0.tar.gz"]);
  await fails(box.root.cpan.ls("NOBODY"), "not-found");
  await fails(box.root.cpan.ls("../etc"), "usage");
});

Deno.test("recent merges RECENT files, less what was deleted, and goes back no further than it must", async () => {
  await using box = await cpanSandbox();
  const file = (...changes: [string, number, string?][]): string =>
    JSON.stringify({
      recent: changes.map(([name, epoch, type = "new"]) => ({ path: `id/J/JO/JOE/${name}`, epoch, type })),
    });
  box.write({
    "mirror/authors/RECENT-1h.json": file(["C-1.tar.gz", 50.5], ["C-1.meta", 49], ["B-1.tar.gz", 40, "delete"]),
    "mirror/authors/RECENT-1d.json": file(["B-1.tar.gz", 30], ["../x-1.tar.gz", 25], ["A-1.tar.gz", 20]),
    "mirror/authors/RECENT-1W.json": "broken",
  });
  await using server = serveMirror(box.mirror);
  const uploads = await box.root.cpan.recent(2, { mirror: server.url });
  assert.deepEqual([names(uploads), uploads[0].time], [["C", "A"], "1970-01-01T00:00:50.500Z"]);
  await fails(box.root.cpan.recent(3), "bad-input", /RECENT-1W/);
  await fails(box.root.cpan.recent(0), "usage");
});

Deno.test("without RECENT files, recent goes by the dates in CHECKSUMS", async () => {
  await using box = await cpanSandbox({ "A-1": {}, "B-1": {} });
  box.write({
    "mirror/authors/id/A/AU/AUTHOR/CHECKSUMS":
      "$cksum = { 'A-1.tar.gz' => { mtime => '2020-01-02' }, 'B-1.tar.gz' => { mtime => '2021-01-02' } };",
  });
  assert.deepEqual(names(await box.root.cpan.recent()), ["B", "A"]);
});

Deno.test("readme and perldoc read a release without installing it", async () => {
  const files = { "README.md": "Read me\n", "lib/Doc.pod": "=encoding utf8\n\n=head1 NAME\n\nDoc - café\n" };
  await using box = await cpanSandbox({ "Doc-1": { files }, "Bare-1": {} });
  assert.equal((await box.root.cpan.readme("Doc")).text, "Read me\n");
  assert.match((await box.root.cpan.perldoc("Doc")).text, /^NAME\n +Doc - café/);
  assert.match((await box.root.cpan.perldoc("strict")).text, /^NAME\n +strict/);
  await fails(box.root.cpan.readme("Bare"), "not-found", /no README/);
  await fails(box.root.cpan.perldoc("Bare"), "not-found", /no manual/);
  box.write({ "mirror/authors/id/A/AU/AUTHOR/Bare-1.readme": "Beside\n" });
  assert.equal((await box.root.cpan.readme("Bare")).text, "Beside\n");
  assert.deepEqual(await box.oids(), []);
});
