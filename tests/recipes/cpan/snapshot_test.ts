import assert from "node:assert/strict";
import { RsError } from "../../../mod.ts";
import { formatSnapshot, parseSnapshot } from "../../../recipes/cpan/project/snapshot.ts";
import { cpanSandbox, type Dist } from "../../support/cpan.ts";
import { projectIn } from "../../support/project.ts";
import { fc } from "../../support/property.ts";
import { fails, writeFiles } from "../../support/sandbox.ts";

const modules = fc.stringMatching(/^[A-Za-z]\w{0,5}(::\w{1,4}){0,2}$/);
const table = (...values: string[]) =>
  fc.array(fc.tuple(modules, fc.constantFrom(...values))).map((rows) => new Map(rows));
const snapshots = fc.uniqueArray(
  fc.record({
    title: fc.stringMatching(/^[A-Z][\w-]{0,8}-\d\.\d$/),
    pathname: fc.constantFrom("A/AU/AUTHOR/A-1.tar.gz", "A/AU/AUTHOR/sub/B-1.zip", "https://example.org/C-1.tgz"),
    provides: table("undef", "0", "1.10", "v1.2.3", "1.02_03"),
    requirements: table("0", "1.10", ">= 1, < 2, != 1.5", "== v1.2.3"),
  }, { noNullPrototype: true }),
  { selector: ({ title }) => title, maxLength: 4 },
);

Deno.test("a snapshot reads back as it was written, however it is indented", () => {
  fc.assert(fc.property(snapshots, fc.constantFrom("  ", "\t", ""), (all, indent) => {
    const text = formatSnapshot(all).replace(/^ +/gm, (spaces) => indent.repeat(spaces.length / 2));
    assert.deepEqual(parseSnapshot(text, "file"), all.toSorted((a, b) => a.title < b.title ? -1 : 1));
  }));
});

Deno.test("a damaged snapshot is read, or refused with its line", () => {
  fc.assert(fc.property(snapshots, fc.nat(), fc.nat(20), fc.string(), (all, at, cut, noise) => {
    const text = formatSnapshot(all);
    try {
      const read = parseSnapshot(text.slice(0, at % text.length) + noise + text.slice(at % text.length + cut), "file");
      assert(read.every(({ pathname }) => /^(https?:|\w)/.test(pathname)));
    } catch (error) {
      assert(error instanceof RsError && /^file:\d+: /.test(error.message), String(error));
    }
  }));
  const start = "# carton snapshot format: version 1.0\nDISTRIBUTIONS\n";
  assert.throws(() => parseSnapshot(`${start}  A-1\n    pathname: A/../../x.tgz\n`, "f"), /f:4: .* no release's path/);
  assert.throws(() => parseSnapshot(`${start}<<<<<<< HEAD\n`, "f"), /f:3: a merge conflict/);
  assert.throws(() => parseSnapshot(`${start}  A-1\n    provides:\n`, "f"), /f:3: /);
  assert.throws(() => parseSnapshot(start.replace("1.0", "2.0"), "f"), /format 2.0/);
});

const DISTS: Record<string, Dist> = {
  "Top-1": {
    installer: "Build.PL",
    configure: ["Conf"],
    build: { Leaf: "0.5" },
    test: ["Tst"],
    requires: { Leaf: "0.6", perl: "5.008", Carp: "0" },
    dynamic: ["Late"],
  },
  "Leaf-0.62": {
    configure: ["Unused"],
    files: { "lib/Leaf/Two.pm": "package Leaf::Two;\nour $VERSION = '2';\npackage Leaf::Inner;\npackage\nHidden;\n1;" },
  },
  "Conf-1": { modules: { Conf: "undef" } },
  "Late-1": {},
  "Tst-1": {},
  "Unused-1": {},
  "Other-1": {},
};

Deno.test("a snapshot holds all that an empty root needs, and --frozen needs no index", async () => {
  await using box = await cpanSandbox(DISTS);
  const app = projectIn(box, "app").says("requires 'Top';");
  await fails(app.lock(), "not-found", /cpanfile:1 needs Top, which is not in the root/);
  await fails(app.install({ frozen: true }), "not-found", /cpanfile.snapshot does not exist/);
  await app.install();
  await box.root.install("Other");
  box.publish({ "Conf-2": {}, "Leaf-0.63": {}, "Top-2": {} });
  const text = await app.lock();
  const all = parseSnapshot(text, "");
  assert.deepEqual(all.map(({ title }) => title), ["Conf-1", "Late-1", "Leaf-0.62", "Top-1", "Tst-1", "Unused-1"]);
  assert.deepEqual([...all[0].provides], [["Conf", "undef"]]);
  assert.deepEqual(Object.fromEntries(all[2].provides), { Leaf: "0.62", "Leaf::Inner": "2", "Leaf::Two": "2" });
  assert.deepEqual([...all[3].requirements].join(" "), "Carp,0 Conf,0 Late,0 Leaf,0.6 perl,5.008");
  assert((await box.root.cpan.snapshot(box.dir)).distributions.includes("Other-1"));

  Deno.removeSync(`${box.mirror}/modules`, { recursive: true });
  // The second root builds nothing, and so never sees what only builds need.
  for (const name of ["cold", "warm"]) {
    await using root = await box.open({ root: `${box.dir}/${name}`, home: `${box.dir}/empty` });
    const { installed } = await root.install(app.folder, { frozen: true });
    assert.deepEqual(installed.sort(), ["Late-1", "Leaf-0.62", "Top-1"]);
    assert.equal(Deno.readTextFileSync((await root.cpan.snapshot(app.folder)).file), text);
  }
  assert.deepEqual(box.warnings(), []);
});

Deno.test("an install converges on the snapshot, up and down, beneath what is installed", async () => {
  await using box = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-0.62": {}, "Leaf-0.61": {} });
  const app = projectIn(box, "app").says("requires 'Top';");
  await app.install();
  const text = await app.lock();
  for (const [version, frozen] of [["0.62", true], ["0.61", true], ["0.62", false], ["0.61", false]] as const) {
    writeFiles(app.folder, { "cpanfile.snapshot": text.replaceAll("0.61", version) });
    assert.deepEqual((await app.install({ frozen, dry: true })).installed, [`Leaf-${version}`]);
    await app.install({ frozen });
    assert.deepEqual(await box.installed(), [`Leaf-${version}`, "Top-1"]);
  }
  assert.deepEqual((await app.install({ frozen: true })).installed, []);
});

Deno.test("--frozen names what the snapshot lacks and who wanted it; without it the index fills in", async () => {
  await using box = await cpanSandbox({ "Top-1": { installer: "Build.PL", configure: ["Conf"] }, "Conf-1": {} });
  const app = projectIn(box, "app").says("requires 'Top';");
  await app.install();
  const all = parseSnapshot(await app.lock(), "");
  writeFiles(app.folder, { "cpanfile.snapshot": formatSnapshot(all.slice(1)) });
  box.publish({ "Top-2": {}, "New-1": {} });
  await using root = await box.open({ root: `${box.dir}/fresh`, home: `${box.dir}/empty` });
  await fails(root.install(app.folder, { frozen: true }), "not-found", /snapshot has no Conf, which Top-1 needs/);
  app.says("requires 'Top'; requires 'New';");
  await fails(app.install({ frozen: true }), "not-found", /has no New, which .*cpanfile needs/);
  assert.deepEqual((await root.install(app.folder, { deps: true })).installed.sort(), ["New-1", "Top-1"]);
  app.says("requires 'Top', 2;");
  await fails(app.install({ frozen: true }), "conflict", /has Top 1, but .*cpanfile needs 2/);
  assert.deepEqual((await app.install()).installed, ["Top-2"]);
});

Deno.test("a snapshot that is only preferred gives way to a dependent, --latest and a lost archive", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} });
  const app = projectIn(box, "app").says("requires 'Leaf';");
  await app.install();
  await app.lock();
  box.publish({ "Leaf-2": {}, "Top-1": { requires: { Leaf: "2" } } });
  assert.deepEqual((await app.install({ latest: true, dry: true })).installed, ["Leaf-2"]);
  app.says("requires 'Leaf'; requires 'Top';");
  await using fresh = await box.open({ root: `${box.dir}/fresh` });
  for (const root of [box.root, box.root, fresh]) {
    await root.install(app.folder, { deps: true });
    assert.deepEqual((await root.list()).map(({ oid }) => oid).sort(), ["Leaf-2", "Top-1"]);
  }
  Deno.removeSync(`${box.mirror}/authors/id/A/AU/AUTHOR/Leaf-1.tar.gz`);
  await using other = await box.open({ root: `${box.dir}/other`, home: `${box.dir}/empty` });
  app.says("requires 'Leaf';");
  assert.deepEqual((await other.install(app.folder, { deps: true })).installed, ["Leaf-2"]);
  assert.match(box.warnings().join(), /Leaf-1.tar.gz cannot be had/);
});

Deno.test("a new snapshot keeps what was locked for a phase that is not installed", async () => {
  await using box = await cpanSandbox({ "Dev-1": { requires: ["Leaf"] }, "Leaf-1": {} });
  const app = projectIn(box, "app").says("author_requires 'Dev';");
  assert.doesNotMatch(await app.lock(), /Dev/);
  assert.match(box.warnings()[0], /leaves out what is not installed: Dev/);
  await app.install({ withDevelop: true });
  const text = await app.lock();
  await app.install();
  await box.root.adopt();
  box.publish({ "Dev-2": {}, "Leaf-2": {} });
  assert.equal(await app.lock(), text);
});
