import type { Recipe } from "../../core/dsl/types.ts";

/** The bzip2 compressor and its static library. */
export default {
  name: "bzip2",
  version: "1.0.8",
  description: "Block-sorting compressor and its library",
  homepage: "https://sourceware.org/bzip2/",
  license: "bzip2-1.0.6",
  source: {
    url: "https://sourceware.org/pub/bzip2/bzip2-1.0.8.tar.gz",
    sha256: "ab5a03176ee106d3f0fa90e381da478ddae405918153cca248e682cd0c4a2269",
  },
  // Without -fPIC, no shared library or Perl module could link libbz2.a.
  make: ["CFLAGS=-O2 -fPIC -D_FILE_OFFSET_BITS=64"],
  test: 'test "$(echo text | bzip2 | bzip2 -d)" = text',
} satisfies Recipe;
