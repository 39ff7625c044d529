import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import { tarHeader } from "../../core/archive/tar_writer.ts";
import { sha256 } from "../../core/hash.ts";
import { LIMITS } from "../../core/limits.ts";
import { MANIFEST_END, MANIFEST_PATH, manifestStart } from "../../core/pool/manifest.ts";
import type { ErrorCode } from "../../mod.ts";
import { file, folder, hardlink, type Item, symlink, tar } from "../core/archive/fixtures.ts";
import { fails, readFiles, sandbox } from "../support/sandbox.ts";

/** A package whose manifest lists `listed`, and whose tar holds `members`. */
function forge(listed: Item[], members = listed): Uint8Array {
  const lines = listed.map(({ kind, content, target, ...rest }) =>
    JSON.stringify({
      ...rest,
      kind: kind === "hardlink" ? "file" : kind,
      ...kind === "symlink" ? { target } : kind === "folder" ? {} : { sha256: sha256(content) },
      ...kind === "hardlink" && { link: target },
    })
  );
  const manifest = `${manifestStart({})}\n${lines.join(",\n")}${MANIFEST_END}`;
  return zstdCompressSync(tar(file(MANIFEST_PATH, manifest), ...members));
}

const NESTED = Array.from({ length: LIMITS.nesting + 2 }, (_, depth) => folder(`${"d/".repeat(depth)}d`));

const PACKAGES: Record<string, [ErrorCode, RegExp, (outside: string) => Uint8Array]> = {
  "a path that climbs": ["bad-package", /outside/, () => forge([file("../outside/new")])],
  "an absolute path": ["bad-package", /outside/, (outside) => forge([file(`${outside}/new`)])],
  "a path in the records": ["bad-package", /records/, () => forge([folder(".rs"), file(".rs/ledger.db")])],
  "a write through its symlink": ["bad-package", /through/, (to) => forge([symlink("l", to), file("l/kept", "x")])],
  "a symlink that is also a folder": ["bad-package", /twice/, (to) => forge([symlink("l", to), folder("l")])],
  "a hard link to a file outside": ["bad-package", /hard link/, () => forge([hardlink("h", "../outside/kept")])],
  "a member that is not listed": ["bad-package", /manifest/, () => forge([file("a")], [file("../outside/new")])],
  "a member too few": ["bad-package", /truncated/, () => forge([file("a"), file("b")], [file("a")])],
  "altered content": ["bad-package", /altered/, () => forge([file("a", "good")], [file("a", "evil")])],
  "its end cut off": ["bad-package", /./, () => forge([file("a", "content")]).subarray(0, -5)],
  "a FIFO": ["bad-package", /malformed/, () => forge([file("a", "", { kind: "special" })])],
  // These only declare their size, so a refusal shows that nothing was waited for.
  "too many bytes": ["limit", /unpacks/, () => forge([file("a", "", { size: LIMITS.unpackedBytes + 1 })], [])],
  "too large a manifest": [
    "limit",
    /manifest/,
    () => zstdCompressSync(tarHeader(file(MANIFEST_PATH, "", { size: LIMITS.manifestBytes + 1 }))),
  ],
  "too deep a nesting": ["limit", /nests/, () => forge(NESTED)],
};

for (const [what, [code, message, make]] of Object.entries(PACKAGES)) {
  Deno.test(`a package with ${what} is refused`, async () => {
    await using box = await sandbox();
    const outside = `${box.dir}/outside`;
    await fails(box.root.patch(box.write({ "a-1.rs": make(outside), "outside/kept": "kept" })), code, message);
    assert.deepEqual([readFiles(outside), box.files(), await box.oids()], [{ kept: "kept" }, {}, []]);
  });
}

Deno.test("a package cannot write through the symlink of another, even in one command", async () => {
  for (const together of [true, false]) {
    await using box = await sandbox();
    const outside = `${box.dir}/outside`;
    const link = box.write({ "link-1.rs": forge([symlink("l", outside)]), "outside/kept": "kept" });
    const write = box.write({ "write-1.rs": forge([folder("l"), file("l/kept", "evil")]) });
    if (!together) await box.root.patch(link);
    await box.root.patch(together ? [link, write] : write).catch((error) => assert.equal(error.code, "conflict"));
    assert.deepEqual(readFiles(outside), { kept: "kept" });
    for (const oid of await box.oids()) await box.root.remove(oid);
    assert.deepEqual([readFiles(outside), box.files()], [{ kept: "kept" }, {}]);
  }
});
