import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The Oniguruma library. */
export default {
  name: "oniguruma",
  version: "6.9.9",
  description: "Regular expression library for many encodings",
  homepage: "https://github.com/kkos/oniguruma",
  license: "BSD-2-Clause",
  source: {
    url: "https://github.com/kkos/oniguruma/archive/refs/tags/v6.9.9.tar.gz",
    sha256: "001aa1202e78448f4c0bf1a48c76e556876b36f16d92ce3207eccfd61d99f2a0",
  },
  style: "cmake",
  configure: [
    ...["-DBUILD_TEST=OFF", "-DINSTALL_DOCUMENTATION=OFF"],
    // It predates CMake 4 and C23.
    ...["-DCMAKE_POLICY_VERSION_MINIMUM=3.5", "-DCMAKE_C_STANDARD=11"],
  ],
  test: checkLibrary("oniguruma.h", "-lonig", "onig_initialize((OnigEncoding[]){ ONIG_ENCODING_UTF8 }, 1) == 0"),
} satisfies Recipe;
