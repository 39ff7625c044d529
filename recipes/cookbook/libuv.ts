import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The libuv library, shared and static. */
export default {
  name: "libuv",
  version: "1.50.0",
  description: "Library for asynchronous I/O",
  homepage: "https://libuv.org/",
  license: "MIT",
  // Tested from Debian's repack. eweOS and Termux record this hash.
  source: {
    url: "https://dist.libuv.org/dist/v1.50.0/libuv-v1.50.0.tar.gz",
    sha256: "6dc2b39aa7fa66c04e2e015bf47738b84e1c6b86b8987d57dd432d149d77ee25",
  },
  style: "cmake",
  configure: ["-DBUILD_TESTING=OFF"],
  test: checkLibrary("uv.h", "-luv", "uv_run(uv_default_loop(), UV_RUN_DEFAULT) == 0"),
} satisfies Recipe;
