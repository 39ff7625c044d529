import assert from "node:assert/strict";
import { add } from "../../support/packages.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const NONE = { added: [], changed: [], missing: [] };

function rewrite(file: string, text: string): void {
  const { atime, mtime } = Deno.statSync(file);
  Deno.writeTextFileSync(file, text);
  Deno.utimeSync(file, atime!, mtime!);
}

Deno.test("verify names added, changed and missing paths", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { same: "a", text: "aaa", mode: "a", link: "-> same", "gone/f": "a", touched: "a" });
  rewrite(`${box.root.path}/text`, "bbb");
  rewrite(`${box.root.path}/touched`, "a");
  Deno.chmodSync(`${box.root.path}/mode`, 0o600);
  Deno.removeSync(`${box.root.path}/gone`, { recursive: true });
  box.put({ link: "-> text", "new/f": "new" });
  assert.deepEqual(await box.root.verify(), {
    added: ["new", "new/f"],
    changed: ["link", "mode", "text"],
    missing: ["gone", "gone/f"],
  });
});

Deno.test("the files of a folder that a file replaced are missing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "x/f": "a" });
  Deno.removeSync(`${box.root.path}/x`, { recursive: true });
  box.put({ x: "file" });
  assert.deepEqual(await box.root.verify(), { added: [], changed: ["x"], missing: ["x/f"] });
});

const at = (root: string, name: string): string => `${root}/deep/er/${name}`;
const CHANGES: Record<string, [(root: string) => void, object]> = {
  "a rewrite that keeps size and mtime": [(root) => rewrite(at(root, "f"), "xxx"), { changed: ["deep/er/f"] }],
  "a new mode": [(root) => Deno.chmodSync(at(root, "f"), 0o600), { changed: ["deep/er/f"] }],
  "a new empty folder": [(root) => Deno.mkdirSync(at(root, "n")), { added: ["deep/er/n"] }],
  "a deleted empty folder": [(root) => Deno.removeSync(at(root, "e")), { missing: ["deep/er/e"] }],
  "a rename": [(root) => Deno.renameSync(at(root, "f"), at(root, "h")), {
    added: ["deep/er/h"],
    missing: ["deep/er/f"],
  }],
  "two names swapped": [(root) => {
    for (const [from, to] of ["ft", "gf", "tg"]) Deno.renameSync(at(root, from), at(root, to));
  }, { changed: ["deep/er/f", "deep/er/g"] }],
};

for (const [what, [change, expected]] of Object.entries(CHANGES)) {
  Deno.test(`a folder's digest does not hide ${what}`, async () => {
    await using box = await sandbox();
    box.put({ "deep/er/f": "fff", "deep/er/g": "ggg", "deep/er/e/": "" });
    await box.root.diff("a-1");
    assert.deepEqual(await box.root.diff("b-1"), NONE);
    change(box.root.path);
    assert.deepEqual(await box.root.diff("b-1"), { ...NONE, ...expected });
  });
}

Deno.test("a folder's digest does not hide a change of the ledger or of the ignore tree", async () => {
  await using box = await sandbox();
  box.put({ "d/f": "f", "d/log": "log" });
  await box.root.diff("a-1", { ign: { d: { log: true } } });
  assert.deepEqual((await box.root.diff("b-1")).added, ["d/log"]);
  await box.root.remove("a", { soft: true });
  assert.deepEqual((await box.root.diff("c-1")).added, ["d/f"]);
});

Deno.test("a missing file is reported by every diff", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "d/f": "a", "d/g": "a" });
  Deno.removeSync(`${box.root.path}/d/f`);
  for (const oid of ["b-1", "c-1"]) assert.deepEqual(await box.root.diff(oid), { ...NONE, missing: ["d/f"] });
  assert.deepEqual(await box.oids(), ["a-1"]);
});

Deno.test("an ignore tree is an object, a TypeScript module or JSON", async () => {
  await using box = await sandbox();
  box.put({ "tmp/f": "", "var/log/f": "", "var/kept": "", constructor: "" });
  const tree = { tmp: 1, var: { log: true, kept: false } } as const;
  const json = JSON.stringify(tree);
  for (const ign of [tree, box.write({ "ign.ts": `export default ${json};` }), box.write({ "ign.json": json })]) {
    assert.deepEqual((await box.root.diff("a-1", { ign, dry: true })).added, ["constructor", "var", "var/kept"]);
  }
  await fails(
    box.root.diff("a-1", { ign: box.write({ "bad.json": '{"var":["log"]}' }) }),
    "bad-input",
    /bad\.json: var/,
  );
});
