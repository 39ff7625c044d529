import type { Recipe } from "../../core/dsl/types.ts";

/** The GNU macro processor. */
export default {
  name: "m4",
  version: "1.4.19",
  source: {
    url: ["https://ftp.gnu.org/gnu/m4/m4-1.4.19.tar.xz", "https://ftpmirror.gnu.org/m4/m4-1.4.19.tar.xz"],
    sha256: "63aede5c6d33b6d9b13511cd0be2cac046f2e70fd0a07aa9573a04a82783af96",
  },
  configure: ["--disable-dependency-tracking"],
  test: 'test "$(echo "eval(6 * 7)" | m4)" = 42',
} satisfies Recipe;
