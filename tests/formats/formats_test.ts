import assert from "node:assert/strict";
import { parseObservations } from "../../core/observe/observations.ts";
import { extract } from "../../core/pool/package_reader.ts";
import { parseBuild } from "../../core/share/build_cache.ts";
import { isSigned } from "../../core/share/keys.ts";
import { readListing } from "../../core/share/listing.ts";
import { Remote } from "../../core/share/remote.ts";
import { factType } from "../../mod.ts";
import { readFiles, run, sandbox } from "../support/sandbox.ts";

// version_1.tar.gz is what the first release stored, and release_2.tar.gz what the second did. Neither is ever made again.
async function released(file = "version_1") {
  const box = await sandbox();
  const { code } = await run(["tar", "-xpzf", `${import.meta.dirname}/${file}.tar.gz`, "-C", box.dir]);
  assert.equal(code, 0);
  return box;
}

const TOP = { "bin/base": "base\n", "bin/link": "-> top", "bin/top": "top\n", "bin/twin": "top\n" };
const SHARE = { "share/index": "base\ntop\n", "share/motto": "top\n" };

Deno.test("a root of format 1 opens whole: owners, edges, orphans, history and kept files", async () => {
  await using box = await released();
  assert.deepEqual(await box.oids(), ["site-1", "top-1", "base-1"]);
  assert.deepEqual((await box.root.why("base")).chains, [["top-1", "base-1"]]);
  assert.deepEqual(await box.root.verify(), { added: [], changed: [], missing: [] });
  await box.root.undo(1);
  assert.deepEqual(box.files(), { ...TOP, ...SHARE, "bin/gone": "gone\n", notes: "notes\n" });
  await box.root.uninstall(["top", "base", "gone"]);
  assert.deepEqual(box.files(), { "share/motto": "mine\n", notes: "notes\n" });
});

Deno.test("an export of format 1 is imported", async () => {
  await using box = await released();
  await using other = await sandbox();
  await other.root.import(`${box.dir}/export.tar`);
  assert.deepEqual(other.files(), { ...TOP, ...SHARE });
  assert.deepEqual((await other.root.direct()).map(({ oid }) => oid), ["top-1"]);
});

/** The oids in a released shared cache, each checked against its signature and its package. */
async function readSharedCache(file: string): Promise<string[]> {
  await using box = await released(file);
  const remote = new Remote({ emit() {}, signal: new AbortController().signal, offline: true }, `${box.dir}/shared`);
  const keys = [...Deno.readDirSync(`${box.dir}/shared`)].flatMap(({ name }) => name.match(/^\w+(?=\.json$)/) ?? []);
  const oids = [];
  for (const key of keys) {
    const [{ record, signature }] = await readListing(remote, key, box.dir);
    assert(await isSigned(Deno.readTextFileSync(`${box.dir}/public.key`), signature, record));
    const { oid, digest } = parseBuild(record)!;
    assert.equal(extract(`${box.dir}/shared/${digest}.rs`).digest, digest);
    oids.push(oid);
  }
  return oids.sort();
}

Deno.test("the shared caches of both releases are read, and their signatures hold", async () => {
  assert.deepEqual(await readSharedCache("version_1"), ["base-1", "gone-1", "top-1"]);
  assert.deepEqual(await readSharedCache("release_2"), ["base-1", "top-1"]);
});

Deno.test("facts of format 1 are found", async () => {
  await using box = await released();
  const schema = { parse: (content: unknown) => content };
  const type = factType({ name: "Example-Count", schema, index: { count: "//num" } });
  await using root = await box.open({ home: `${box.dir}/home`, factTypes: [type] });
  const facts = await root.facts.search(["resource.dist_name=Example", "content.count>2"]);
  assert.deepEqual(facts.map(({ content }) => content), [{ count: 3 }]);
});

const SECOND = { "bin/link": "-> top", "bin/top": "top\n", "bin/twin": "top\n", ...SHARE, "etc/base.conf": "edited\n" };

Deno.test("a project of the second release opens whole: its lock file, records of builds, config and kept files", async () => {
  await using box = await released("release_2");
  const local = `${box.dir}/project/local`;
  const records = Object.values(readFiles(`${local}/.rs/observations`)).map(parseObservations);
  assert.deepEqual(records.map((it) => it?.dependencies.names.join()).sort(), ["", "base"]);
  await using root = await box.open({ root: local });
  assert.deepEqual((await root.list()).map(({ oid, license }) => [oid, license]), [["top-1", undefined], [
    "base-1",
    "MIT",
  ]]);
  const lock = Deno.readTextFileSync(`${box.dir}/project/rs.lock`);
  const { code, stderr } = await box.rs("sync", "--frozen", "--dry", "--root", local, "project");
  assert.equal(code, 0, stderr);
  assert.equal(Deno.readTextFileSync(`${box.dir}/project/rs.lock`), lock);
  await root.remove(["top", "base"]);
  assert.deepEqual(readFiles(local), { "etc/base.conf": "edited\n", "share/motto": "mine\n" });
});

Deno.test("an install that the second release left unfinished is rolled back", async () => {
  await using box = await released("release_2");
  await using root = await box.open({ root: `${box.dir}/crashed` });
  assert.deepEqual((await root.list()).map(({ oid }) => oid), ["top-1", "base-1"]);
  assert.deepEqual(readFiles(root.path), SECOND);
});

Deno.test("an export of the second release is imported", async () => {
  await using box = await released("release_2");
  await box.root.import(`${box.dir}/export.tar`);
  assert.deepEqual(box.files(), { ...SECOND, "etc/base.conf": "default\n" });
});
