import assert from "node:assert/strict";
import { unpack } from "../../../core/archive/unpack.ts";
import { disk } from "../../../core/fs/disk.ts";
import { decodeName } from "../../../core/fs/names.ts";
import { fingerprint, readFiles, writeFiles } from "../../support/sandbox.ts";
import { packWithTarFs, unpackWithTarFs } from "../../support/tar_fs.ts";
import { tempFolder } from "../../support/tools.ts";
import { file, folder, hardlink, MTIME, symlink, tar } from "./fixtures.ts";

const LONG = "n".repeat(200);

/** Names that fit a ustar header, need its prefix field, or need a pax header; sizes on both sides of a block. */
const FILES = {
  "empty": "",
  "block": "b".repeat(512),
  "large": "l".repeat(200_001),
  "naïve 名前": "accents",
  [`${"p".repeat(90)}/${"n".repeat(90)}`]: "prefix",
  [LONG]: "pax",
  "bin/tool": "#!/bin/sh\n",
};
const TREE = { ...FILES, "hollow/": "", "soft": `-> ${LONG}` };

Deno.test("tar-fs reads what rs writes", async () => {
  using temp = tempFolder();
  const [archive, out] = [`${temp.path}/a.tar`, `${temp.path}/out`];
  const files = Object.entries(FILES).map(([path, text]) =>
    file(path, text, { mode: path === "bin/tool" ? 0o700 : 0o600 })
  );
  Deno.writeFileSync(archive, tar(...files, folder("hollow"), symlink("soft", LONG), hardlink("hard", LONG)));
  await unpackWithTarFs(archive, out);
  assert.deepEqual(readFiles(out), { ...TREE, hard: "pax" });
  const { mode, mtime } = disk.lstat(`${out}/bin/tool`)!;
  assert.deepEqual([mode & 0o700, mtime, disk.lstat(`${out}/hard`)!.links], [0o700, MTIME, 2]);
});

Deno.test("rs reads what tar-fs writes", async () => {
  using temp = tempFolder();
  const [source, archive, out] = ["source", "a.tar", "out"].map((name) => `${temp.path}/${name}`);
  writeFiles(source, TREE);
  disk.setMtime(`${source}/block`, MTIME);
  await packWithTarFs(source, archive);
  await unpack(archive, out);
  assert.deepEqual(readFiles(out), TREE);
  assert.equal(fingerprint(out)["bin/tool"], fingerprint(source)["bin/tool"]);
  assert.equal(disk.lstat(`${out}/block`)!.mtime, MTIME);
});

// One of the two reasons for a codec of our own. The other is speed: see `deno task bench unpack`.
Deno.test("a name that is not UTF-8 survives rs, but not tar-fs", { ignore: Deno.build.os !== "linux" }, async () => {
  using temp = tempFolder();
  const name = decodeName(Uint8Array.of(0x61, 0xff));
  const [archive, ours, theirs] = ["a.tar", "ours", "theirs"].map((name) => `${temp.path}/${name}`);
  Deno.writeFileSync(archive, tar(file(name)));
  await unpack(archive, ours);
  await unpackWithTarFs(archive, theirs);
  assert.deepEqual([ours, theirs].map((folder) => disk.list(folder)[0].name), [name, "a\uFFFD"]);
});
