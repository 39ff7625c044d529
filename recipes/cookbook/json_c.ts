import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The json-c library. */
export default {
  name: "json-c",
  version: "0.18",
  description: "JSON library for C",
  homepage: "https://github.com/json-c/json-c",
  license: "MIT",
  // Tested from Debian's repack. Buildroot and Spack record this hash.
  source: {
    url: "https://s3.amazonaws.com/json-c_releases/releases/json-c-0.18.tar.gz",
    sha256: "876ab046479166b869afc6896d288183bbc0e5843f141200c677b3e8dfb11724",
  },
  configure: [
    ...["-DBUILD_STATIC_LIBS=OFF", "-DBUILD_TESTING=OFF", "-DBUILD_APPS=OFF"],
    ...["-DDISABLE_WERROR=ON", "-DDISABLE_EXTRA_LIBS=ON"],
  ],
  test: checkLibrary("json-c/json.h", "-ljson-c", 'json_object_array_length(json_tokener_parse("[1, 2]")) == 2'),
} satisfies Recipe;
