import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import { decompressFrames } from "../../../core/archive/zstd.ts";
import { Buffer } from "node:buffer";
import { add, buildPackage } from "../../support/packages.ts";
import { fails, readFiles, run, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

function tarOf(file: string): Buffer {
  return Buffer.concat(Array.from(decompressFrames([Deno.readFileSync(file)], 2 ** 24), (frame) => Buffer.from(frame)));
}

/** Replaces the first match in a package's tar with text of the same length. */
function alter(file: string, from: string, to: string): string {
  Deno.writeFileSync(file, zstdCompressSync(Buffer.from(tarOf(file).toString("latin1").replace(from, to), "latin1")));
  return file;
}

Deno.test("stock tar lists a package, its manifest first", { ignore: !has("zstd") }, async () => {
  await using box = await sandbox();
  const { stdout, stderr } = await run(["tar", "-tf", await buildPackage(box, "a-1", { "bin/a": "a" })]);
  assert.deepEqual([stdout.replaceAll("/\n", "\n"), stderr], [".rs/manifest.json\nbin\nbin/a\n", ""]);
});

Deno.test("stock tar unpacks a decompressed package to the same tree", async () => {
  await using box = await sandbox();
  const files = { "bin/a": "#!a", "bin/link": "-> a", "empty/": "", [`${"n".repeat(120)}/f`]: "long" };
  const tar = box.write({ "a.tar": tarOf(await buildPackage(box, "a-1", files)), "out/": "" });
  assert.deepEqual(await run(["tar", "-xf", tar, "-C", `${box.dir}/out`]), { code: 0, stdout: "", stderr: "" });
  assert.deepEqual(readFiles(`${box.dir}/out`), files);
});

Deno.test("a package of a newer format is refused", async () => {
  await using box = await sandbox();
  const file = alter(await buildPackage(box, "a-1", { a: "a" }), '"version":1', '"version":9');
  await fails(box.root.patch(file), "newer-format", /a-1\.rs/);
});

const FAULTS: [string, string, string, RegExp][] = [
  ["altered content", "content", "CONTENT", /was altered/],
  ["a path that climbs", '"dir/file"', '"../../xx"', /outside the root/],
  ["an absolute path", '"dir/file"', '"/ir/file"', /outside the root/],
  ["a path in the records", '"dir/file"', '".rs/file"', /records/],
  ["a path through its own symlink", '"dir/file"', '"abc/file"', /not its folder/],
];

for (const [what, from, to, message] of FAULTS) {
  Deno.test(`a package with ${what} is refused`, async () => {
    await using box = await sandbox();
    const file = await buildPackage(box, "a-1", { abc: "-> ..", "dir/file": "content" });
    await fails(box.root.patch(alter(file, from, to)), "bad-package", message);
    assert.deepEqual(box.files(), {});
  });
}

Deno.test("a truncated, empty or foreign file is refused by name", async () => {
  await using box = await sandbox();
  const whole = Deno.readFileSync(await buildPackage(box, "a-1", { a: "a" }));
  for (const bytes of [whole.subarray(0, -9), "", "not a package"]) {
    await fails(box.root.patch(box.write({ "bad-1.rs": bytes })), "bad-package", /bad-1\.rs/);
  }
});

Deno.test("a package file that is superseded is kept", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "first" });
  await add(box, "a-1", { a: "second" });
  const [{ name }] = Deno.readDirSync(`${box.root.path}/.rs/pool/.revisions`);
  await box.root.patch(box.write({ "a-1.rs": Deno.readFileSync(`${box.root.path}/.rs/pool/.revisions/${name}`) }));
  assert.deepEqual(box.files(), { a: "first" });
});

Deno.test("roots that share a pool each keep their own revision of an oid", async () => {
  await using box = await sandbox();
  await using one = await box.open({ pool: `${box.dir}/pool` });
  await using two = await box.open({ pool: `${box.dir}/pool`, root: `${box.dir}/two` });
  for (const [root, oid, tool] of [[one, "a-1", "one"], [two, "a-1", "two"], [one, "b-1", "b"]] as const) {
    await root.patch(await buildPackage(box, oid, { tool }));
  }
  await one.remove("b");
  assert.deepEqual(box.files(), { tool: "one" });
});
