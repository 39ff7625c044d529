import assert from "node:assert/strict";
import { packFolder, unpackFolder } from "../../../core/archive/folder_tar.ts";
import { disk } from "../../../core/fs/disk.ts";
import { hashFile } from "../../../core/fs/files.ts";
import { fingerprint, readFiles, writeFiles } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";
import { file, MTIME, symlink, tar } from "./fixtures.ts";

const TREE = { "bin/tool": "#!/bin/sh\n", "empty": "", "hollow/": "", "naïve": "text", "out": "-> /nowhere" };

Deno.test("a folder packs to the same bytes whenever it was made, and unpacks as it was", async () => {
  using temp = tempFolder();
  const at = (name: string) => `${temp.path}/${name}`;
  writeFiles(at("a"), TREE);
  writeFiles(at("b"), Object.fromEntries(Object.entries(TREE).reverse()));
  disk.setMtime(at("b/empty"), MTIME);
  for (const name of ["a", "b"]) await packFolder(at(name), at(`${name}.tar`));
  assert.equal(hashFile(at("a.tar")), hashFile(at("b.tar")));

  await unpackFolder(at("b.tar"), at("c"));
  assert.deepEqual(readFiles(at("c")), TREE);
  assert.equal(fingerprint(at("c"))["bin/tool"], fingerprint(at("b"))["bin/tool"]);

  await packFolder(at("a/hollow"), at("hollow.tar"));
  await unpackFolder(at("hollow.tar"), at("d"));
  assert.deepEqual(disk.list(at("d")), []);
});

Deno.test("a packed folder cannot write outside where it is unpacked", async () => {
  using temp = tempFolder();
  Deno.writeFileSync(`${temp.path}/a.tar`, tar(symlink("up", ".."), file("up/escaped")));
  await assert.rejects(unpackFolder(`${temp.path}/a.tar`, `${temp.path}/into`), /a\.tar: .*through the symlink/);
  assert.equal(disk.lstat(`${temp.path}/escaped`), undefined);
});
