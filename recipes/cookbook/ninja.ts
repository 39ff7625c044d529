import type { Recipe } from "../../core/dsl/types.ts";

/** The Ninja build system. It needs CMake and a C++ compiler to build. */
export default {
  name: "ninja",
  version: "1.12.1",
  description: "Small build system that aims at speed",
  homepage: "https://ninja-build.org/",
  license: "Apache-2.0",
  source: {
    url: "https://github.com/ninja-build/ninja/archive/v1.12.1.tar.gz",
    sha256: "821bdff48a3f683bc4bb3b6f0b5fe7b2d647cf65d52aeb63328c91a6c6df285a",
  },
  // Where the compiler has a static C++ library, the program needs only the C runtime.
  preConfigure: `[ ! -f "$(c++ -print-file-name=libstdc++.a)" ] ||
    echo 'target_link_options(ninja PRIVATE -static-libstdc++ -static-libgcc)' >> CMakeLists.txt`,
  configure: ["-DBUILD_TESTING=OFF"],
  test:
    "printf 'rule touch\\n command = touch $out\\nbuild made: touch\\n' > try.ninja; ninja -f try.ninja; test -f made",
} satisfies Recipe;
