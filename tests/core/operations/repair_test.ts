import assert from "node:assert/strict";
import { removeTree } from "../../../core/fs/files.ts";
import { writeRecipe, writing } from "../../support/cookbooks.ts";
import { PRIVILEGED } from "../../support/namespaces.ts";
import { CHECKOUT, fails, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

const WHOLE = { "bin/app": "app", "lib/dep": "dep" };

async function installed(): Promise<Sandbox> {
  const box = await sandbox();
  writeRecipe(box, "book/dep.json", writing("1", "lib/dep", "dep"));
  writeRecipe(box, "book/app.json", { ...writing("1", "bin/app", "app"), depends: ["dep"] });
  box.put({ "bin/app": "mine" });
  await box.root.install("app", { build: `${box.dir}/book` });
  return box;
}

function remove(box: Sandbox, ...paths: string[]): void {
  for (const path of paths) removeTree(`${box.dir}/${path}`);
}

for (
  const [source, lost, builds] of [["pool", [], 0], ["cache", ["root/.rs/pool"], 0], ["recipes", [
    "root/.rs/pool",
    "home/.rs",
  ], 2]] as const
) {
  for (const command of ["install", "verify --repair"]) {
    Deno.test(`${command} brings deleted files back from the ${source}`, async () => {
      await using box = await installed();
      remove(box, "root/bin", "root/lib", ...lost);
      box.events.length = 0;
      await (command === "install" ? box.root.install("app") : box.root.verify({ repair: true }));
      assert.deepEqual(box.files(), WHOLE);
      assert.equal(box.events.filter((it) => it.type === "installed" && it.from === "build").length, builds);
      assert.deepEqual([...Deno.readDirSync(`${box.root.path}/.rs/pool`)].filter((it) => it.isFile).length, 2);
      await box.root.uninstall("app");
      assert.deepEqual(box.files(), { "bin/app": "mine" });
    });
  }
}

Deno.test("an install says what it restored, and leaves an edit alone", async () => {
  await using box = await installed();
  remove(box, "root/lib/dep");
  box.put({ "bin/app": "edited" });
  assert.deepEqual((await box.root.install("app", { dry: true })).restored, ["dep-1"]);
  assert.deepEqual((await box.root.install("app")).restored, ["dep-1"]);
  assert.deepEqual(box.files(), { ...WHOLE, "bin/app": "edited" });
  assert.equal((await box.root.install("app")).restored, undefined);
});

const DAMAGE: Record<string, (db: string) => void> = {
  deleted: (db) => Deno.removeSync(db),
  emptied: (db) => Deno.truncateSync(db),
  "cut short": (db) => Deno.truncateSync(db, 9000),
  overwritten: (db) => Deno.writeTextFileSync(db, "x".repeat(9000)),
};

for (const [how, damage] of Object.entries(DAMAGE)) {
  Deno.test(`a ledger that is ${how} is refused, and then recovered with its stacks and covered files`, async () => {
    await using box = await installed();
    await box.root.install([box.recipe("gone-1", { "lib/dep": "dep", gone: "" })]);
    await box.root.uninstall("gone");
    box.put({ "lib/dep": "hacked", notes: "notes" });
    await box.root.diff("site-1");
    const files = box.files();
    damage(`${box.root.path}/.rs/ledger.db`);
    if (how === "deleted") remove(box, "root/.rs/records.json");
    for (
      const work of [
        () => box.root.list(),
        () => box.root.install(box.recipe("x-1")),
        () => box.root.adopt(),
        () => box.root.verify(),
      ]
    ) {
      assert.match((await fails(work(), "bad-input", /ledger/)).details.hint!, /verify --repair/);
    }
    await box.root.verify({ repair: true });
    assert.deepEqual(box.files(), files);
    assert.deepEqual((await box.oids()).sort(), ["app-1", "dep-1", "site-1"]);
    assert.deepEqual((await box.root.why("dep")).chains, [["app-1", "dep-1"]]);
    await box.root.remove("site-1");
    assert.deepEqual(box.files(), WHOLE);
    await box.root.uninstall("app");
    assert.deepEqual(box.files(), { "bin/app": "mine" });
  });
}

Deno.test("a covered file whose path cannot be told is handed to the user", async () => {
  await using box = await installed();
  const kept = `${box.root.path}/.rs/kept`;
  for (const { name } of [...Deno.readDirSync(kept)]) {
    Deno.renameSync(`${kept}/${name}`, `${kept}/${name.split(".")[0]}`);
  }
  remove(box, "root/.rs/ledger.db");
  const { saved } = await box.root.verify({ repair: true });
  assert.deepEqual(saved!.map(({ copy }) => Deno.readTextFileSync(copy)), ["mine"]);
});

Deno.test("adopt frees superseded builds, and keeps what a diff recorded", async () => {
  await using box = await sandbox();
  for (const text of ["1", "2", "3"]) await box.root.install(box.recipe("a-dev", { a: text }));
  for (const notes of ["1", "2"]) box.put({ notes }), await box.root.diff("notes-1");
  await box.root.adopt();
  const names = [...Deno.readDirSync(`${box.root.path}/.rs/pool/.revisions`)].map(({ name }) => name.split("@")[0]);
  assert.deepEqual(names, ["notes-1"]);
  assert.equal([...Deno.readDirSync(`${box.root.path}/.rs/observations`)].length, 1);
  assert.deepEqual((await box.root.install(box.recipe("a-dev", { a: "3" }))).built, []);
});

Deno.test("list, uninstall and adopt work on a full disk", PRIVILEGED, async () => {
  await using box = await sandbox();
  for (const name of ["a", "b"]) {
    writeRecipe(box, `${name}.json`, {
      name,
      version: "1",
      makeInstall: `head -c 400000 /dev/urandom > "$PREFIX/${name}"`,
    });
  }
  const script =
    `rs() { "$0" run -A "${CHECKOUT}/cli/main.ts" "$@"; }; fill() { cat /dev/zero >> root/fill 2>/dev/null || :; }
    mkdir root; mount -t tmpfs -o size=4m small root
    rs install ./a.json ./b.json; fill; rs list | grep -q a-1; rs uninstall a b; fill
    rm root/.rs/reserve; fill; rs adopt; rs orphan | wc -l; ls root/.rs/pool | wc -l`;
  const { code, stdout, stderr } = await run(["unshare", "-m", "sh", "-ec", script, Deno.execPath()], {
    cwd: box.dir,
    env: box.env,
  });
  assert.equal(code, 0, stderr);
  assert.match(stdout, /\n0\n0\n$/);
});

Deno.test("a recovered ledger still knows amendments, config files and recipes", async () => {
  await using box = await sandbox();
  const at = (version: string) =>
    writeRecipe(box, "a.json", box.recipe(`a-${version}`, { conf: "default", bin: version }, { config: ["conf"] }));
  await box.root.install(at("1"));
  box.put({ extra: "mine" });
  await box.root.diff("a-1");
  box.put({ conf: "mine" });
  remove(box, "root/.rs/ledger.db");
  await box.root.verify({ repair: true });
  at("2");
  await box.root.upgrade();
  assert.deepEqual(box.files(), { conf: "mine", extra: "mine", bin: "2" });
});
