import assert from "node:assert/strict";
import type { Options, Root } from "../../../mod.ts";
import { CHECKOUT, fails, fingerprint, readFiles, run, type Sandbox, sandbox } from "../../support/sandbox.ts";
import { type Arrival, oldRoot } from "./old_format.ts";

const TWO: Arrival[] = [["z-1", 100, { "bin/z": "z", "etc/both": "from z" }], ["a-1", 200, { "etc/both": "from a" }]];

const open = (box: Sandbox, more: Options = {}): Promise<Root> =>
  box.open({ db: `${box.dir}/old/db.rs`, pool: `${box.dir}/old/pool`, ...more });
const oids = (packages: { oid: string }[]): string[] => packages.map(({ oid }) => oid);

Deno.test("a migration keeps owners, originals and files, is told once, and cannot be undone", async () => {
  await using box = await sandbox();
  box.write(oldRoot(TWO));
  const before = [fingerprint(`${box.dir}/old`), Deno.statSync(`${box.root.path}/etc/both`).ctime];
  await using first = await open(box);
  assert.deepEqual(await Promise.all([first.list().then(oids), first.crowded()]), [
    ["a-1", "z-1"],
    [{ path: "etc/both", owners: ["a-1", "z-1"] }],
  ]);
  await using root = await open(box);
  assert.deepEqual(await root.verify(), { added: [], changed: [], missing: [] });
  await fails(root.undo(), "not-found", /nothing to undo/);
  assert.deepEqual(Deno.statSync(`${box.root.path}/etc/both`).ctime, before[1]);
  await root.remove("a-1");
  assert.equal(box.files()["etc/both"], "from z");
  await root.undo(0);
  assert.deepEqual(box.files(), { "bin/z": "z", "etc/both": "from a" });
  await root.patch(`${box.dir}/old/pool/z-1.rs`, { subtree: "etc/both" });
  assert.equal(box.files()["etc/both"], "from z");
  assert.deepEqual(fingerprint(`${box.dir}/old`), before[0]);
  assert.equal(box.warnings().length, 1);

  Deno.removeSync(`${box.dir}/old`, { recursive: true });
  await using later = await open(box);
  await later.remove(["z-1", "a-1"]);
  assert.deepEqual(box.files(), {});
});

Deno.test("owners keep their order within one second, after a subtree, and against the clock", async () => {
  await using box = await sandbox();
  box.write(oldRoot([
    ["z-1", 100, { tie: "z" }],
    ["a-1", 100, { tie: "a", back: "a", clock: "a" }],
    ["m-1", 300, { back: "m", kept: "m", clock: "m" }],
    ["n-1", 350, { kept: "n" }],
    ["a-1", 400, { back: "a" }],
    ["late-1", 50, { clock: "late" }],
  ]));
  await using root = await open(box);
  assert.deepEqual(oids(await root.list()), ["a-1", "n-1", "m-1", "z-1", "late-1"]);
  const expected = ["back a-1,m-1", "clock late-1,m-1,a-1", "kept n-1,m-1", "tie a-1,z-1"];
  const crowded = async (): Promise<string[]> => (await root.crowded()).map(({ path, owners }) => `${path} ${owners}`);
  assert.deepEqual(await crowded(), expected);
  await root.remove(["a-1", "late-1"]);
  await root.undo();
  assert.deepEqual(await crowded(), expected);
});

Deno.test("direct marks, edges and orphans arrive, and uninstall goes by module", async () => {
  await using box = await sandbox();
  const dist = (name: string): Arrival => [`${name}-1`, 100, { [`lib/perl5/${name.replace("-", "/")}.pm`]: "1;" }];
  const release = (name: string) => ({ current: { name, version: "1" }, available: [{ name, version: "1" }] });
  const requires = (module: string, phase: string) => ({ module, version: "0", phase, relationship: "requires" });
  box.write({
    ...oldRoot([dist("Old-Gone")], "elsewhere"),
    ...oldRoot(["My-App", "My-Lib", "My-Tool"].map(dist)),
    "old/refdb.json": JSON.stringify({
      "My::App": {
        direct: 1,
        ...release("My-App-1"),
        dependency: { 1: [requires("My::Lib", "runtime"), requires("strict", "runtime")] },
      },
      "My::Lib": { direct: "0", ...release("My-Lib-1") },
      "My::Tool": { ...release("My-Tool-1"), referent: { "My::Lib": "0" } },
      "Old::Gone": { available: [{ name: "Old-Gone-1", version: 1 }] },
      strict: {},
    }),
    "mirror/modules/02packages.details.txt": "File: 02packages\n\nMy::Lib 2 A/AU/AUTHOR/My-Lib-2.tar.gz\n",
  });
  await using root = await open(box);
  assert.deepEqual([oids(await root.direct()), oids(await root.orphan())], [["My-App-1"], ["Old-Gone-1"]]);
  assert.deepEqual((await root.why("My::Tool")).chains, [["My-App-1", "My-Lib-1", "My-Tool-1"]]);
  assert.deepEqual((await root.outdated()).map(({ oid, latest }) => [oid, latest]), [["My-Lib-1", "2"]]);
  await fails(root.uninstall("My::Lib"), "needed");
  await root.uninstall("My::App");
  assert.deepEqual(box.files(), {});
  assert.deepEqual((await root.install("Old::Gone")).installed, ["Old-Gone-1"]);
  assert.equal((await root.adopt()).erased.length, 3);
  assert.equal(Object.keys(fingerprint(`${box.dir}/old/pool`)).length, 4);
});

Deno.test("a package whose file is missing keeps its paths, and is packed again if the root has it all", async () => {
  await using box = await sandbox();
  box.write({ ...oldRoot(TWO), "old/pool/a-1.rs": "H\x01" });
  Deno.removeSync(`${box.dir}/old/pool/z-1.rs`);
  await using root = await open(box);
  assert.deepEqual((await root.which("etc/both")).owners, ["a-1", "z-1"]);
  assert.match(box.warnings().join("\n"), /z-1.rs is missing; .*cannot be restored\n.*truncated; a-1 was packed again/);
  assert.deepEqual((await root.verify()).changed, []);
  await fails(root.remove("a-1"), "bad-package", /z-1.rs is missing/);
  assert.deepEqual((await root.remove("z-1")).saved.map(({ path }) => path), ["bin/z"]);
  await root.remove("a-1");
  await root.undo();
  assert.deepEqual(box.files(), { "etc/both": "from a" });
});

Deno.test("a dry run, a damaged refdb and a damaged database leave the migration for later", async () => {
  await using box = await sandbox();
  const files = oldRoot(TWO);
  box.write(files);
  await using root = await open(box);
  assert.deepEqual((await root.remove("a-1", { dry: true })).paths?.write, ["etc/both"]);
  assert.throws(() => Deno.statSync(`${box.root.path}/.rs`));
  await using wrong = await open(box, { refdb: box.write({ "refs.json": '{"A":{"available":3}}' }) });
  await fails(wrong.list(), "bad-input", /refs.json: A.available/);
  box.write({ "old/db.rs": files["old/db.rs"].slice(0, 99) });
  await fails(root.list(), "bad-input", /db.rs: it is truncated/);
  box.write(files);
  assert.equal((await root.list()).length, 2);
});

Deno.test("a root that has a ledger is not migrated over", async () => {
  await using box = await sandbox();
  box.write(oldRoot(TWO));
  await box.root.diff("mine-1");
  await using root = await open(box);
  await fails(root.list(), "conflict", /ledger of its own/);
});

Deno.test("a migration that is killed is done again by the next command", async () => {
  await using box = await sandbox();
  box.write(oldRoot(TWO));
  const options = { root: box.root.path, db: `${box.dir}/old/db.rs` };
  const script = box.write({
    "killed.ts": `import { openRoot } from "${CHECKOUT}/mod.ts";
      import { Ledger } from "${CHECKOUT}/core/ledger/ledger.ts";
      Ledger.prototype.commit = () => Deno.kill(Deno.pid, "SIGKILL");
      await (await openRoot(${JSON.stringify(options)})).list();`,
  });
  assert.equal((await run([Deno.execPath(), "run", "-A", script], { env: box.env })).code, 137);
  await using root = await box.open(options);
  await root.remove("a-1");
  assert.deepEqual(box.files(), { "bin/z": "z", "etc/both": "from z" });
});

Deno.test("the default root is migrated from ~/.rs, under App::rs's default profile", async () => {
  await using box = await sandbox();
  box.write({ ...oldRoot(TWO, "home/CPAN", "home/.rs"), "home/.rs.profile": "+{ 'no-pager' => 1, soft => 1 }" });
  Object.assign(box.env, { RS_ROOT: "", RS_PROFILE: "" });
  assert.match((await box.rs("remove", "z-1")).stderr, /has been migrated/);
  const { stdout, stderr } = await box.rs("list", "--json");
  assert.deepEqual([oids(JSON.parse(stdout)), stderr], [["a-1"], ""]);
  assert.equal(readFiles(`${box.dir}/home/CPAN`)["bin/z"], "z");
});

Deno.test("a root that is the user's home leaves ~/.rs/pool to App::rs", async () => {
  await using box = await sandbox();
  box.write(oldRoot(TWO, "home", "home/.rs"));
  const before = fingerprint(`${box.dir}/home/.rs/pool`);
  const { code, stderr } = await box.rs("--root=~", "--db=~/.rs/db.rs", "remove", "a-1");
  assert.equal(code, 0, stderr);
  assert.deepEqual(fingerprint(`${box.dir}/home/.rs/pool`), before);
});
