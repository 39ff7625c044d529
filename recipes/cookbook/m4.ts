import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** The GNU macro processor. */
export default {
  name: "m4",
  version: "1.4.19",
  description: "GNU macro processor",
  homepage: "https://www.gnu.org/software/m4/",
  license: "GPL-3.0-or-later",
  source: {
    url: listGnuUrls("m4/m4-1.4.19.tar.xz"),
    sha256: "63aede5c6d33b6d9b13511cd0be2cac046f2e70fd0a07aa9573a04a82783af96",
  },
  // Its copy of Gnulib is not valid C23.
  configure: ["--disable-dependency-tracking", "CFLAGS=-O2 -std=gnu11"],
  test: 'test "$(echo "eval(6 * 7)" | m4)" = 42',
} satisfies Recipe;
