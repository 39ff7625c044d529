import assert from "node:assert/strict";
import { OldPackage } from "../../../core/apprs/package.ts";
import { sha256 } from "../../../core/hash.ts";
import { RsError } from "../../../mod.ts";
import { fc } from "../../support/property.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";
import { file, folder, link, type OldHash, pack } from "./old_format.ts";

const TOOL = {
  bin: folder({ z: file("tool\n", { mode: "33261" }), a: link({ hl: "bin/z" }), s: link({ sl: "z" }) }),
  c: folder({ c: file(""), empty: folder({}) }),
};

Deno.test("patch takes an App::rs package with its links, modes and empty folders", async () => {
  await using box = await sandbox();
  const given = box.write({ "tool-1.rs": pack(TOOL) });
  assert.deepEqual((await box.root.patch(given, { dry: true })).installed, ["tool-1"]);
  assert.deepEqual(box.files(), {});
  await box.root.patch(given);
  assert.deepEqual(box.files(), { "bin/a": "tool\n", "bin/s": "-> z", "bin/z": "tool\n", "c/c": "", "c/empty/": "" });
  const [a, z] = ["a", "z"].map((name) => Deno.statSync(`${box.root.path}/bin/${name}`));
  assert.deepEqual([a.ino, a.mode, a.mtime], [z.ino, 0o100755, new Date(1609459200e3)]);
  await box.root.patch(given, { subtree: "bin/a" });
  await box.root.remove("tool-1");
  assert.deepEqual(box.files(), {});
  assert.deepEqual([...Deno.readDirSync(`${box.dir}/home/.rs/build`)], []);
});

Deno.test("any tree of files is patched as it was packed", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."ac é\n\\\uefff"), minLength: 1, maxLength: 3 });
  const bytes = fc.oneof(fc.uint8Array(), fc.constant(new Uint8Array(600_000).map((_, index) => index % 251)));
  const trees = fc.dictionary(name, fc.dictionary(name, bytes, { maxKeys: 3 }), { minKeys: 1, maxKeys: 3 });
  await fc.assert(
    fc.asyncProperty(trees, async (tree) => {
      await using box = await sandbox();
      const map = <T>(table: Record<string, T>, to: (value: T) => OldHash): OldHash =>
        Object.fromEntries(Object.entries(table).map(([key, value]) => [key, to(value)]));
      await box.root.patch(box.write({ "p-1.rs": pack(map(tree, (files) => folder(map(files, file)))) }));
      const expected = Object.entries(tree).flatMap(([top, files]) => [
        [top, "folder 755 "],
        ...Object.entries(files).map(([name, content]) => [`${top}/${name}`, `file 644 ${sha256(content)}`]),
      ]);
      assert.deepEqual(fingerprint(box.root.path), Object.fromEntries(expected));
    }),
    { numRuns: 6 },
  );
});

Deno.test("a cut package is refused by name, and no altered byte gives another kind of error", async () => {
  await using box = await sandbox();
  const whole = pack(TOOL);
  const read = (bytes: Uint8Array): void => new OldPackage(box.write({ "bad.rs": bytes }))[Symbol.dispose]();
  const names = (error: unknown): boolean => error instanceof RsError && error.message.includes("bad.rs");
  for (let size = 0; size < whole.length; size += 3) assert.throws(() => read(whole.subarray(0, size)), names);
  fc.assert(fc.property(fc.nat(whole.length - 1), fc.nat(255), (at, byte) => {
    try {
      read(Uint8Array.from(whole).with(at, byte));
    } catch (error) {
      assert(names(error), String(error));
    }
  }));
});

Deno.test("a package that would leave the root or pass a limit is refused", async () => {
  await using box = await sandbox();
  const deep = Array.from({ length: 300 }).reduce<OldHash>((inner) => ({ d: folder(inner) }), {});
  const links = Object.fromEntries(Array.from({ length: 4096 }, (_, index) => [index, link({ hl: "big" })]));
  const cases: [OldHash, RegExp][] = [
    [{ "..": folder({ x: file("") }) }, /outside/],
    [{ "a/../../x": file("") }, /outside/],
    [{ "": file("") }, /outside/],
    [{ ".rs": folder({}) }, /root's records/],
    [{ a: link({ hl: "../defaults.json" }) }, /hard link to no file/],
    [{ a: link({ hl: "a" }) }, /hard link to no file/],
    [{ a: link({ hl: "s" }), s: link({ sl: box.dir }) }, /hard link to no file/],
    [{ a: file("", { mode: "4516" }) }, /not a file/],
    [{ a: file("", { uid: "root" }) }, /no valid uid/],
    [{ ["n".repeat(256)]: file("") }, /too long/],
    [deep, /nests over/],
    [{ big: file(new Uint8Array(2 ** 26)), ...links }, /unpacks to over/],
  ];
  for (const [tree, cause] of cases) {
    const code = /over/.test(cause.source) ? "limit" : "bad-package";
    const error = await fails(box.root.patch(box.write({ "bad-1.rs": pack(tree) })), code, cause);
    assert(error.message.includes(`${box.dir}/bad-1.rs`));
  }
  assert.deepEqual(box.files(), {});
});

Deno.test("what a symlink's entry still holds is not written through it", async () => {
  await using box = await sandbox();
  await box.root.patch(box.write({ "p-1.rs": pack({ a: folder({ x: file("x") }, { sl: "elsewhere" }) }) }));
  assert.deepEqual(box.files(), { a: "-> elsewhere" });
});

Deno.test("App::rs's pool is only read, and the user is told once where ours is", async () => {
  await using box = await sandbox();
  box.write({ "old/tool-1.rs": pack(TOOL) });
  const before = fingerprint(`${box.dir}/old`);
  for (const act of ["patch", "remove", "patch"] as const) {
    await using root = await box.open({ pool: `${box.dir}/old` });
    await root[act]("tool-1");
  }
  assert.deepEqual(fingerprint(`${box.dir}/old`), before);
  assert.equal(box.warnings().length, 1);
  assert.match(box.warnings()[0], /only read; new packages go to .*root\/\.rs\/pool/);
  await fails(box.root.patch(box.write({ "root/.rs/pool/other-1.rs": pack(TOOL) })), "conflict", /own pool/);
});
