import type { Recipe } from "../../core/dsl/types.ts";

/** The Zstandard compressor and its library. */
export default {
  name: "zstd",
  version: "1.5.7",
  description: "Zstandard compressor and its library",
  homepage: "https://facebook.github.io/zstd/",
  license: "BSD-3-Clause OR GPL-2.0-only",
  // Tested from Debian's repack. Spack and Termux record this hash.
  source: {
    url: "https://github.com/facebook/zstd/archive/refs/tags/v1.5.7.tar.gz",
    sha256: "37d7284556b20954e56e1ca85b80226768902e2edabd3b649e9e72c0c9012ee3",
  },
  // Its Makefile would compile the library three times.
  subdir: "build/cmake",
  configure: ["-DZSTD_BUILD_STATIC=OFF", "-DZSTD_BUILD_TESTS=OFF", "-DZSTD_PROGRAMS_LINK_SHARED=ON"],
  test: 'test "$(echo text | zstd | zstd -d)" = text',
} satisfies Recipe;
