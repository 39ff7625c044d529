import type { Recipe } from "../../core/dsl/types.ts";

/** The PNG reference library. */
export default {
  name: "libpng",
  version: "1.6.48",
  description: "Library that reads and writes PNG images",
  homepage: "http://www.libpng.org/pub/png/libpng.html",
  license: "libpng-2.0",
  source: {
    url: "https://github.com/pnggroup/libpng/archive/refs/tags/v1.6.48.tar.gz",
    sha256: "b17e99026055727e8cba99160c3a9a7f9af788e9f786daeadded5a42243f1dd0",
  },
  depends: ["zlib"],
  style: "cmake",
  configure: ["-DPNG_STATIC=OFF", "-DPNG_TESTS=OFF"],
  test: 'pngfix "$SRCDIR/pngtest.png"',
} satisfies Recipe;
