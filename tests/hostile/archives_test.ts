import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { tarHeader } from "../../core/archive/tar_writer.ts";
import { LIMITS } from "../../core/limits.ts";
import type { ErrorCode } from "../../mod.ts";
import { file, hardlink, join, raw, symlink, tar, zip } from "../core/archive/fixtures.ts";
import { fails, fingerprint, sandbox } from "../support/sandbox.ts";

const MAKEFILE = file("a/Makefile", 'all:\ninstall:\n\techo >"$$ROOT/installed"\n');
const WHOLE = gzipSync(tar(MAKEFILE, file("a/data", "content".repeat(200))));

// The source is unpacked in <sandbox>/builds/<build>/source, so three levels up is still the sandbox.
const UP = "../../../outside";

const ARCHIVES: Record<string, [ErrorCode, (outside: string) => Uint8Array]> = {
  "a path that climbs": ["bad-archive", () => tar(MAKEFILE, file(`${UP}/new`))],
  "a path that climbs midway": ["bad-archive", () => tar(MAKEFILE, file(`a/../${UP}/new`))],
  "an absolute path": ["bad-archive", (outside) => tar(MAKEFILE, file(`${outside}/new`))],
  "a write through its symlink": ["bad-archive", (outside) => tar(symlink("a/l", outside), file("a/l/kept", "x"))],
  "a write through two symlinks": ["bad-archive", () => tar(symlink("l", UP), symlink("m", "l"), file("m/new"))],
  "a hard link to a file outside": ["bad-archive", () => tar(hardlink("h", `${UP}/kept`), file("h", "x"))],
  "a hard link through its symlink": ["bad-archive", (outside) => tar(symlink("l", outside), hardlink("h", "l/kept"))],
  "a zip path that climbs": ["bad-archive", () => zip({ name: `${UP}/new` })],
  "an absolute zip path": ["bad-archive", (outside) => zip({ name: `${outside}/new` })],
  "a write through a zip's symlink": [
    "bad-archive",
    (outside) => zip({ name: "l", content: outside, mode: 0o120777 }, { name: "l/new" }),
  ],
  "an altered zip member": ["bad-archive", () => zip({ name: "a", content: "a", crc: 1 })],
  "a truncated tar": ["bad-archive", () => tar(MAKEFILE, file("a/b", "x".repeat(2000))).subarray(0, 2048)],
  "a truncated gzip": ["bad-archive", () => WHOLE.subarray(0, -12)],
  "an altered gzip": ["bad-archive", () => WHOLE.map((byte, at) => at === WHOLE.length - 6 ? byte ^ 1 : byte)],
  "an altered header": ["bad-archive", () => tar(MAKEFILE, file("a/b")).fill(0x7a, 1026, 1027)],
  // These only declare their size, so a refusal shows that nothing was waited for.
  "too many bytes": ["limit", () => tarHeader(file("big", "", { size: LIMITS.unpackedBytes + 1 }))],
  "too long a record": ["limit", () => join(raw("pax", "x", "", { 124: (LIMITS.recordBytes + 1).toString(8) }))],
  "too deep a nesting": ["limit", () => tar(file(`${"d/".repeat(LIMITS.nesting + 1)}f`))],
};

for (const [what, [code, make]] of Object.entries(ARCHIVES)) {
  Deno.test(`an archive with ${what} is refused`, async () => {
    await using box = await sandbox();
    const outside = `${box.dir}/outside`;
    const archive = box.write({ "a-1.tar.gz": make(outside), "outside/kept": "kept" });
    const before = fingerprint(outside);
    await fails(box.root.compile(archive, "a-1", { compileIn: `${box.dir}/builds` }), code, /a-1\.tar\.gz/);
    assert.deepEqual([fingerprint(outside), box.files(), await box.oids()], [before, {}, []]);
    assert.equal(Deno.statSync(`${outside}/kept`).nlink, 1);
  });
}

Deno.test("the archive that those are made from is sound, unless its hash is another", async () => {
  await using box = await sandbox();
  const archive = box.write({ "a-1.tar.gz": WHOLE });
  const source = { url: `file://${archive}`, sha256: "0".repeat(64) };
  await fails(box.root.install({ name: "a", version: "1", source }), "checksum");
  await box.root.compile(archive);
  assert.deepEqual(box.files(), { installed: "\n" });
});
