import type { Recipe } from "../../core/dsl/types.ts";

/** Expat: a shared library, its headers and xmlwf. This release has known flaws; see docs/cookbook.md. */
export default {
  name: "expat",
  version: "2.5.0",
  description: "Stream-oriented XML parser library",
  homepage: "https://libexpat.github.io/",
  license: "MIT",
  // The archive of the git tag. The release download is also called expat-2.5.0.tar.gz, but is another file.
  source: {
    url: [
      "https://github.com/libexpat/libexpat/archive/refs/tags/R_2_5_0.tar.gz",
      "https://github.com/libexpat/libexpat/archive/R_2_5_0/expat-2.5.0.tar.gz",
    ],
    sha256: "ab00ee05c7067fd10a35c5d2a4922ebba746ddd50ff83b79c828da17bbdf1757",
  },
  subdir: "expat",
  style: "cmake",
  configure: [
    "-DEXPAT_BUILD_DOCS=OFF",
    "-DEXPAT_BUILD_EXAMPLES=OFF",
    "-DEXPAT_BUILD_TESTS=OFF",
    // CMake 4 refuses a project that asks for less.
    "-DCMAKE_POLICY_VERSION_MINIMUM=3.5",
  ],
  test: "echo '<a/>' | xmlwf",
} satisfies Recipe;
