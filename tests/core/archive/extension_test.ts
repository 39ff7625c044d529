import assert from "node:assert/strict";
import { stripArchiveExtension } from "../../../core/archive/extension.ts";

Deno.test("an archive's extension is stripped in any case", () => {
  const all = "tar.gz tgz tar.xz txz tar.bz2 tbz tbz2 tar.zst tzst tar.lzma tar.Z tar-gz tar_gz tar zip TAR.GZ";
  for (const extension of all.split(" ")) assert.equal(stripArchiveExtension(`a-1.0.${extension}`), "a-1.0");
});

Deno.test("other names are unchanged", () => {
  for (const name of ["a-1.0", "a.gz", "a.tar.gz.sig", "gzip", ".tar"]) assert.equal(stripArchiveExtension(name), name);
});
