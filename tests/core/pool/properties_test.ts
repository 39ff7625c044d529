import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { compressFrame, decompressFrames } from "../../../core/archive/zstd.ts";
import { RsError } from "../../../core/error.ts";
import { removeTree } from "../../../core/fs/files.ts";
import { sha256 } from "../../../core/hash.ts";
import type { FileEntry } from "../../../core/pool/entry.ts";
import { MANIFEST_END, manifestLine, ManifestParser, manifestStart } from "../../../core/pool/manifest.ts";
import { extract } from "../../../core/pool/package_reader.ts";
import { PackageWriter } from "../../../core/pool/package_writer.ts";
import { fc } from "../../support/property.ts";
import { tempFolder } from "../../support/tools.ts";

const name = fc.string({ unit: "binary", minLength: 1, maxLength: 40 })
  .filter((it) => !/[/\0]|^\.(\.|rs)?$|[\u{ef00}-\u{f8ff}\u{f0000}-\u{10ffff}]/u.test(it));

/** Entries, each in the latest folder, with the content of those that are files. */
const members = fc.array(
  fc.record({
    name,
    kind: fc.constantFrom("file", "folder", "symlink"),
    mode: fc.nat(0o7777),
    uid: fc.nat(2 ** 32 - 2),
    mtime: fc.integer({ min: 0, max: 2 ** 42 }),
    bytes: fc.uint8Array({ maxLength: 700 }),
  }),
  { maxLength: 6 },
).map((drawn) => {
  let folder = "";
  return drawn.map(({ name, kind, mode, uid, mtime, bytes }, index) => {
    const entry: FileEntry = { path: `${folder}${index}${name}`, kind, mode, uid, gid: uid, mtime, size: 0 };
    if (kind === "folder") folder = `${entry.path}/`;
    else Object.assign(entry, kind === "file" ? { size: bytes.length, sha256: sha256(bytes) } : { target: name });
    return { entry, bytes };
  });
});

const damage = fc.record({ at: fc.nat(), cut: fc.nat(3), put: fc.uint8Array({ maxLength: 3 }), end: fc.boolean() });
type Damage = typeof damage extends fc.Arbitrary<infer T> ? T : never;

function damaged(bytes: Uint8Array, { at, cut, put, end }: Damage): Uint8Array {
  at %= bytes.length;
  return Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(end && cut === 0 ? bytes.length : at + cut)]);
}

function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    assert(error instanceof RsError, String(error));
  }
}

function manifestOf(entries: FileEntry[]): Uint8Array {
  return Buffer.from(manifestStart({}) + entries.map((it, i) => manifestLine(it, i === 0)).join("") + MANIFEST_END);
}

function parse(bytes: Uint8Array, chunk = bytes.length): FileEntry[] {
  const parser = new ManifestParser("manifest");
  for (let at = 0; at < bytes.length; at += chunk) parser.write(bytes.subarray(at, at + chunk));
  return [...parser.end().entries];
}

function pack(folder: string, list: { entry: FileEntry; bytes: Uint8Array }[]): Uint8Array {
  using writer = new PackageWriter(folder, {});
  for (const { entry, bytes } of list) {
    Deno.writeFileSync(`${folder}/content`, bytes);
    writer.add({ ...entry }, `${folder}/content`);
  }
  writer.finish();
  return Deno.readFileSync(writer.file);
}

/** Unpacks a package, and checks that each file is what its manifest says. */
function unpack(folder: string, bytes: Uint8Array, entries: FileEntry[]): FileEntry[] {
  const wanted = new Map(entries.map(({ path }, index) => [path, `${folder}/out-${index}`]));
  for (const file of wanted.values()) removeTree(file);
  Deno.writeFileSync(`${folder}/a.rs`, bytes);
  const read = [...extract(`${folder}/a.rs`, wanted).entries];
  for (const it of read) if (it.sha256) assert.equal(sha256(Deno.readFileSync(wanted.get(it.path)!)), it.sha256);
  return read;
}

Deno.test("a manifest is read back, however it is chunked", () => {
  fc.assert(fc.property(members, fc.integer({ min: 1, max: 99 }), (list, chunk) => {
    const entries = list.map(({ entry }) => entry);
    assert.deepEqual(parse(manifestOf(entries), chunk), entries);
  }));
});

Deno.test("a damaged manifest is refused, or still stays inside the root", () => {
  fc.assert(
    fc.property(members, damage, (list, how) => {
      const entries = unlessRefused(() => parse(damaged(manifestOf(list.map(({ entry }) => entry)), how)));
      for (const { path } of entries ?? []) assert.doesNotMatch(path, /(^|\/)\.{0,2}(\/|$)|\0/);
    }),
    { numRuns: 300 },
  );
});

Deno.test("a manifest with any value in any field is refused, or is read", () => {
  const field = fc.constantFrom("path", "kind", "mode", "mtime", "size", "sha256", "target", "link", "fragment");
  fc.assert(fc.property(members, field, fc.jsonValue({ maxDepth: 1 }), (list, field, value) => {
    const entries = unlessRefused(() => parse(manifestOf(list.map(({ entry }) => ({ ...entry, [field]: value })))));
    for (const { path, mode } of entries ?? []) assert(typeof path === "string" && Number.isInteger(mode));
  }));
});

Deno.test("a package is read back; damaged, it is refused or its files are unharmed", () => {
  using temp = tempFolder();
  fc.assert(
    fc.property(members, damage, (list, how) => {
      const [bytes, entries] = [pack(temp.path, list), list.map(({ entry }) => entry)];
      assert.deepEqual(unpack(temp.path, bytes, entries), entries);
      assert.deepEqual(unlessRefused(() => unpack(temp.path, damaged(bytes, how), entries)) ?? entries, entries);
      // Beneath the compression, whose checksum would catch it first.
      const tar = Buffer.concat(Array.from(decompressFrames([bytes], 2 ** 24), (frame) => Buffer.from(frame)));
      unlessRefused(() => unpack(temp.path, compressFrame(damaged(tar, how)), entries));
    }),
    { numRuns: 60 },
  );
});
