import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { createFile, hashFile, readBytes } from "../../../core/fs/files.ts";
import { describeFile } from "../../../core/pool/entry.ts";
import { readAhead } from "../../../core/pool/read_ahead.ts";
import { Thread } from "../../../core/thread.ts";
import { fingerprint, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** More files than several batches hold, an empty one among them. */
function many(count: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: count }, (_, i) => [`d${i % 7}/f${i}`, `${i} `.repeat(i % 40)]));
}

function foundIn(box: Sandbox, paths: string[]) {
  return paths.map((path) => {
    const file = `${box.root.path}/${path}`;
    const stat = disk.lstat(file)!;
    return { entry: describeFile(path, stat, file), file, stat };
  });
}

Deno.test("what is read ahead comes in order, and a file that has changed or gone comes unread", async () => {
  await using box = await sandbox();
  const files = { grown: "a", shrunk: "abc", gone: "g", large: "l".repeat(2 ** 20 + 1), ...many(1100) };
  box.put(files);
  const found = foundIn(box, Object.keys(files));
  box.put({ grown: "ab", shrunk: "ab" });
  Deno.removeSync(`${box.root.path}/gone`);

  const passed = (await Array.fromAsync(readAhead(found))).flat();
  assert.deepEqual(passed.map(({ entry }) => entry.path), Object.keys(files));
  assert.deepEqual(passed.slice(0, 4).map(({ content }) => content), [undefined, undefined, undefined, undefined]);
  for (const { file, content } of passed.slice(4, 1024)) {
    assert.deepEqual(content, { bytes: readBytes(file), sha256: hashFile(file) });
  }
});

Deno.test("a file with hard links is not read ahead", async () => {
  await using box = await sandbox();
  const files = { one: "shared", ...many(600) };
  box.put(files);
  Deno.linkSync(`${box.root.path}/one`, `${box.root.path}/two`);
  const [first] = await Array.fromAsync(readAhead(foundIn(box, ["two", ...Object.keys(files)])));
  assert.deepEqual(first.slice(0, 3).map(({ content }) => content !== undefined), [false, false, true]);
});

Deno.test("a diff of many files gives a package that restores them all", async () => {
  await using box = await sandbox();
  box.put({ ...many(3000), "d3/large": "l".repeat(3 * 2 ** 20), "d3/link": "-> large" });
  createFile(`${box.root.path}/d3/\uef80`, "its name is the byte 0x80");
  Deno.linkSync(`${box.root.path}/d1/f1`, `${box.root.path}/d2/twin`);
  await box.root.diff("all-1");
  assert.deepEqual(await box.root.verify(), { added: [], changed: [], missing: [] });

  await using other = await box.open({ root: `${box.dir}/other` });
  await other.patch(`${box.root.path}/.rs/pool/all-1.rs`);
  assert.deepEqual(fingerprint(other.path), fingerprint(box.root.path));
  assert.equal(disk.lstat(`${other.path}/d2/twin`)!.links, 2);
});

Deno.test("a thread that fails leaves every job to the caller", async () => {
  using thread = new Thread(new URL("data:text/javascript,throw new Error('on purpose')"));
  assert.deepEqual(await Promise.all([thread.run(1), thread.run(2)]), [undefined, undefined]);
  assert.equal(await thread.run(3), undefined);
});
