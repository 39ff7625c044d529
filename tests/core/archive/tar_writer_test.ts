import assert from "node:assert/strict";
import { type TarMember, TarReader } from "../../../core/archive/tar_reader.ts";
import { tarHeader } from "../../../core/archive/tar_writer.ts";
import { readBytes } from "../../../core/fs/files.ts";
import { decodeName } from "../../../core/fs/names.ts";
import { fc } from "../../support/property.ts";
import { tempFolder } from "../../support/tools.ts";
import { file, folder, hardlink, type Item, join, readTar, sh, symlink, tar } from "./fixtures.ts";

const name = fc.oneof(
  fc.integer({ min: 1, max: 160 }).map((length) => "n".repeat(length)),
  fc.uint8Array({ min: 1, minLength: 1, maxLength: 60 }).map((bytes) => decodeName(bytes).replaceAll("/", "_")),
);
const path = fc.array(name, { minLength: 1, maxLength: 4 }).map((names) => names.join("/"));
const item = fc.tuple(
  fc.oneof(
    fc.tuple(path, fc.nat(1100)).map(([path, size]) => file(path, "x".repeat(size))),
    path.map((path) => folder(path)),
    fc.tuple(fc.constantFrom(symlink, hardlink), path, path).map(([link, path, target]) => link(path, target)),
  ),
  fc.record({
    mode: fc.nat(0o7777),
    uid: fc.oneof(fc.nat(2 ** 21), fc.nat()),
    gid: fc.nat(2 ** 22),
    mtime: fc.integer({ min: -1e9, max: 1e10 }).map((seconds) => seconds * 1000),
  }),
).map(([item, attributes]): Item => ({ ...item, ...attributes }));

Deno.test("what is written is read back, however it is chunked", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 2000 }), { minLength: 1 });
  const property = fc.property(fc.array(item), sizes, (items, sizes) => {
    assert.deepEqual(readTar(tar(...items), sizes), items);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("a pax header is written only where ustar falls short", () => {
  for (const path of ["n".repeat(100), `${"p".repeat(155)}/${"n".repeat(100)}`]) {
    assert.equal(tarHeader(file(path, "", { size: 2 ** 33 - 1, uid: 2 ** 21 - 1, mtime: 1500 })).length, 512);
  }
  assert.equal(tarHeader(file("n".repeat(101))).length, 1536);
});

Deno.test("a size of 8 GiB or more survives", () => {
  const members: TarMember[] = [];
  new TarReader((member) => void members.push(member)).write(tarHeader(file("big", "", { size: 2 ** 33 })));
  assert.deepEqual(members.map(({ size }) => size), [2 ** 33]);
});

Deno.test("the system's tar lists and extracts the result without a warning", () => {
  using temp = tempFolder();
  const names = ["é\n", "n".repeat(200), `${"p".repeat(90)}/${"n".repeat(90)}`];
  if (Deno.build.os === "linux") names.push(decodeName(Uint8Array.of(0x61, 0xff)));
  const files = names.map((name) => file(`top/${name}`, "hi", { uid: 2 ** 31 }));
  const links = [symlink("top/soft", names[1]), hardlink("top/hard", "top/é\n")];
  Deno.writeFileSync(`${temp.path}/a.tar`, tar(folder("top"), ...files, ...links));
  sh(temp.path, "for LC_ALL in C C.UTF-8; do export LC_ALL; tar -tvf a.tar; tar -xof a.tar; done");
  for (const name of [...names, "soft", "hard"]) {
    assert.equal(String(join(readBytes(`${temp.path}/top/${name}`))), "hi");
  }
});
