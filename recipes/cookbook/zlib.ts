import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The zlib library, shared and static. */
export default {
  name: "zlib",
  version: "1.3.1",
  description: "Library for deflate and gzip compression",
  homepage: "https://zlib.net/",
  license: "Zlib",
  // Tested from Debian's repack. Buildroot and Termux record this hash.
  source: {
    url: "https://github.com/madler/zlib/releases/download/v1.3.1/zlib-1.3.1.tar.xz",
    sha256: "38ef96b8dfe510d42707d9c781877914792541133e1870841463bfa73f883e32",
  },
  // Or the install rewrites the system's loader cache.
  env: { LDCONFIG: "true" },
  test: checkLibrary("zlib.h", "-lz", 'crc32(0, (const Bytef *) "a", 1) == 0xe8b7be43'),
} satisfies Recipe;
