import assert from "node:assert/strict";
import { RsError } from "../../../core/error.ts";
import { TarReader } from "../../../core/archive/tar_reader.ts";
import { tarHeader } from "../../../core/archive/tar_writer.ts";
import { LIMITS } from "../../../core/limits.ts";
import { fc } from "../../support/property.ts";
import { tempFolder } from "../../support/tools.ts";
import { file, folder, join, raw, readTar, seal, sh, symlink, tar } from "./fixtures.ts";

const hasGnuTar = sh(".", "tar --version").includes("GNU");
const paths = (...parts: (Uint8Array | string)[]): string[] => readTar(join(...parts)).map(({ path }) => path);

Deno.test("pax records are read by length, and unknown keys are ignored", () => {
  const items = readTar(join(
    raw("pax_global_header", "g", "15 comment=abc\n10 uid=77\n"),
    raw("PaxHeader", "x", "31 SCHILY.xattr.a=\xff\0\n9 path=x\n\n13 path=real\n22 mtime=12.999999999\n"),
    raw("short", "0", "one"),
    raw("next", "0"),
  ));
  assert.deepEqual(items.map(({ path, uid, mtime }) => [path, uid, mtime]), [["real", 77, 12999], ["next", 77, 0]]);
});

Deno.test("GNU long names and link targets are whole", () => {
  const [name, to] = ["n".repeat(101), "t".repeat(600)];
  const [link] = readTar(join(raw("@", "K", `${to}\0`), raw("@", "L", `${name}\0`), raw("cut", "2")));
  assert.deepEqual([link.path, link.target], [name, to]);
});

Deno.test("a v7 header needs no magic, and marks a folder by its slash", () => {
  const items = readTar(join(raw("a/", "\0"), raw("a/b", "\0", "hi")));
  assert.deepEqual(items, [{ ...folder("a", 0o644), mtime: 0 }, file("a/b", "hi", { mtime: 0 })]);
});

Deno.test("a checksum may have seven digits, or be a sum of signed bytes", () => {
  const seven = raw("a", "0");
  seven.write(`0${seven.toString("latin1", 148, 155)}`, 148);
  const signed = raw("\xc3\xa9", "0");
  signed.write((parseInt(signed.toString("latin1", 148, 154), 8) - 512).toString(8).padStart(6, "0"), 148);
  assert.deepEqual(paths(seven, signed), ["a", "é"]);
});

Deno.test("numbers may be binary, and times negative", () => {
  const fields = { 108: "\x80\0\0\0\xff\xff\xff\xfe", 124: `\x80${"\0".repeat(10)}\x02`, 136: "\xff".repeat(12) };
  assert.deepEqual(readTar(raw("a", "0", "hi", fields)), [file("a", "hi", { uid: 2 ** 32 - 2, mtime: -1000 })]);
});

Deno.test("the prefix is read only under POSIX magic", () => {
  const gnu = raw("a", "0", "", { 257: "ustar  ", 345: "14012345670" });
  assert.deepEqual(paths(gnu, raw("b", "0", "", { 257: "ustar\x0000", 345: "top" })), ["a", "top/b"]);
});

Deno.test("volume labels, dump lists and the sizes of folders and links are passed over", () => {
  const sized = { 124: "1000" };
  const parts = [raw("label", "V"), raw("d/", "D", "Ya\0"), raw("e", "5", "", sized), raw("l", "1", "", sized)];
  assert.deepEqual(paths(...parts, raw("f", "7")), ["d", "e", "l", "f"]);
});

for (const format of ["gnu", "pax --sparse-version=0.0", "pax --sparse-version=0.1", "pax --sparse-version=1.0"]) {
  Deno.test(`a sparse file is expanded from --format=${format}`, { ignore: !hasGnuTar }, () => {
    using temp = tempFolder();
    sh(temp.path, `perl -e 'seek STDOUT, $_ * 16384, 0 and print $_ for 1..60; truncate STDOUT, 1e6' >holes; : >z`);
    const [holes, after] = readTar(sh(temp.path, `tar -cSf - --format=${format} holes z`), [333]);
    assert.deepEqual([holes.path, holes.size, after.path], ["holes", 1e6, "z"]);
    assert.ok(join(holes.content).equals(Deno.readFileSync(`${temp.path}/holes`)));
  });
}

Deno.test("the end marker may be missing, short or followed by junk", () => {
  for (const end of ["", "\0".repeat(100), "\0".repeat(512) + "x".repeat(600), "\0".repeat(1024) + "junk"]) {
    assert.deepEqual(paths(raw("a", "0", "hi"), end), ["a"]);
  }
});

Deno.test("truncation within a member is refused", () => {
  const whole = tar(file("é", "x".repeat(600)));
  for (const length of [1, 511, 512, 1024, 1100, 1536, 2000, 2559]) {
    assert.throws(() => readTar(whole.subarray(0, length)), { code: "bad-archive", message: "it is truncated" });
  }
});

Deno.test("damaged headers, sizes, records and sparse maps are refused", () => {
  const damaged = [
    join(raw("a", "0"), "x".repeat(512)),
    raw("a", "0", "", { 124: "9" }),
    raw("a", "0", "", { 124: "\xff".repeat(12) }),
    raw("a", "M"),
    ...["0 a=b\n", "99 a=b\n", "5 ab\n", "11 size=-1\n", "12 path=a\0b\n"].map((pax) => raw("x", "x", pax)),
    join(raw("x", "x", "21 GNU.sparse.size=1\n22 GNU.sparse.map=5,1\n"), raw("a", "0", "x")),
  ];
  for (const bytes of damaged) {
    assert.throws(() => readTar(bytes), { code: "bad-archive", message: /^(?!.*truncated)/ });
  }
});

Deno.test("limits are enforced from the header alone", () => {
  const headers = [
    tarHeader(file("big", "", { size: LIMITS.unpackedBytes + 1 })),
    tarHeader(file("a/".repeat(LIMITS.nesting + 1) + "deep")),
    raw("x", "x", "", { 124: (LIMITS.recordBytes + 1).toString(8) }),
    raw("holes", "S", "", { 483: "\x80\0\0\0\0\x01" }),
  ];
  for (const header of headers) {
    assert.throws(() => new TarReader(() => assert.fail()).write(header), { code: "limit" });
  }
});

Deno.test("any damage gives members or an RsError", () => {
  const whole = join(
    raw("holes", "S", "abc", { 386: "10", 398: "3", 483: "100" }),
    raw("x", "x", "25 GNU.sparse.realsize=9\n"),
    raw("sparse", "0", "1\n2\n1\n".padEnd(512, "\0") + "x"),
    tar(file("é", "hi"), symlink("l", "t".repeat(200))),
  );
  assert.equal(readTar(whole).length, 4);
  const edit = fc.tuple(fc.nat(11), fc.constantFrom(0, 1, 3, 23, 124, 125, 156, 386, 398, 482, 483), fc.nat(255));
  const property = fc.property(fc.array(edit), fc.nat(2 * whole.length), (edits, length) => {
    const bytes = join(whole);
    for (const [block, at, byte] of edits) {
      const header = bytes.subarray(block * 512, block * 512 + 512);
      header[at] = byte;
      // With a right checksum, the damage reaches the parser proper.
      if (header[148] !== 0) seal(header);
    }
    try {
      const reader = new TarReader(({ size }) => size < 1e6 ? { write() {}, close() {} } : undefined);
      reader.write(bytes.subarray(0, length));
      reader.end();
    } catch (error) {
      assert.ok(error instanceof RsError && ["bad-archive", "limit"].includes(error.code), String(error));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
