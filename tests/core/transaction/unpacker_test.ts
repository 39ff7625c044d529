import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { disk } from "../../../core/fs/disk.ts";
import { readManifest } from "../../../core/pool/package_reader.ts";
import { Unpacker } from "../../../core/transaction/unpacker.ts";
import type { Plugin } from "../../../mod.ts";
import { fails, fingerprint, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** A large package with every kind of entry, and the one that it needs. */
function recipes(box: Sandbox) {
  const makeInstall = `cp -RP files/. "$PREFIX"; cd "$PREFIX"; ln big/data big/twin; chmod 4711 big/tool`;
  const files = { "big/data": randomBytes(200_000), "big/tool": "#!", "big/link": "-> data", "big/empty/": "" };
  return [box.recipe("big-1", files, { depends: ["small"], makeInstall }), box.recipe("small-1", { small: "s" })];
}

function namesIn(folder: string): string[] {
  return disk.lstat(folder) ? disk.list(folder).map(({ name }) => name) : [];
}

async function untilUnpacking(work: string): Promise<string> {
  for (let tries = 0; tries < 6000; tries++, await setTimeout(10)) {
    const name = namesIn(work).find((name) => name.startsWith("unpacked-"));
    if (name) return `${work}/${name}`;
  }
  assert.fail("nothing was unpacked");
}

/** Holds the dependency back until the other core has started on the large package. */
function slowDependency(then: (folder: string) => unknown = () => {}): Plugin {
  return {
    beforeInstall: async ({ name, root }) =>
      name === "small" && await then(await untilUnpacking(`${root}/.rs/transaction`)),
  };
}

Deno.test("a package that was unpacked ahead arrives as any other does", async () => {
  await using box = await sandbox();
  const both = recipes(box);
  await box.root.install(both);
  let inodes: number[] = [];
  const look = async (folder: string) => {
    while (namesIn(folder).length < 2) await setTimeout(10);
    inodes = disk.list(folder).map(({ inode }) => inode);
    assert.equal(disk.lstat(folder)!.mode & 0o077, 0);
  };
  await using other = await box.open({ root: `${box.dir}/other`, jobs: 2, plugins: [slowDependency(look)] });

  assert.deepEqual((await other.install(both)).built, []);
  assert.deepEqual(fingerprint(other.path), fingerprint(box.root.path));
  const [data, twin] = ["data", "twin"].map((name) => disk.lstat(`${other.path}/big/${name}`)!);
  assert.ok(inodes.includes(data.inode), "the file that the other core wrote is the one in the root");
  assert.equal(twin.inode, data.inode);
  assert.equal(data.mtime, disk.lstat(`${box.root.path}/big/data`)!.mtime);
  assert.deepEqual(await other.verify(), { added: [], changed: [], missing: [] });
});

Deno.test("a failure leaves nothing of what was unpacked ahead", async () => {
  await using box = await sandbox();
  const both = recipes(box);
  await box.root.install(both);
  const plugins = [slowDependency(() => assert.fail("on purpose"))];
  await using other = await box.open({ root: `${box.dir}/other`, jobs: 2, plugins });

  await fails(other.install(both), "build", /on purpose/);
  assert.deepEqual(fingerprint(other.path), {});
  assert.ok(!namesIn(`${other.path}/.rs`).includes("transaction"));
});

Deno.test("only the very package that was expected, and whole, counts as unpacked", async () => {
  await using box = await sandbox();
  await box.root.install([...recipes(box), box.recipe("sound-1", { noise: randomBytes(200_000) })]);
  const [file, sound] = ["big", "sound"].map((name) => `${box.root.path}/.rs/pool/${name}-1.rs`);
  const { digest } = readManifest(file);
  const damaged = box.write({ "damaged.rs": Deno.readFileSync(file).map((byte, at) => at === 100_000 ? ~byte : byte) });

  for (const [wrong, expected] of [[damaged, digest], [file, "0".repeat(64)]]) {
    const unpacked = new Map<string, string>();
    const work = `${box.dir}/work-${expected}`;
    await using unpacker = new Unpacker(work, unpacked);
    unpacker.expect(expected, wrong);
    // Jobs are done in order, so the first is over once a sound one has begun.
    unpacker.expect(readManifest(sound).digest, sound);
    await untilUnpacking(work);
    await unpacker.settle(expected);
    assert.deepEqual([...unpacked], []);
  }
});
