import type { Recipe } from "../../core/dsl/types.ts";

/** The LZ4 compressor and its library. */
export default {
  name: "lz4",
  version: "1.10.0",
  description: "Very fast compressor and its library",
  homepage: "https://lz4.org/",
  license: "BSD-2-Clause AND GPL-2.0-or-later",
  source: {
    url: "https://github.com/lz4/lz4/archive/v1.10.0.tar.gz",
    sha256: "537512904744b35e232912055ccf8ec66d768639ff3abe5788d90d792ec5f48b",
  },
  make: ["BUILD_STATIC=no"],
  makeInstall: ["BUILD_STATIC=no"],
  test: 'test "$(echo text | lz4 | lz4 -d)" = text',
} satisfies Recipe;
