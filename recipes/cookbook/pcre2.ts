import type { Recipe } from "../../core/dsl/types.ts";

/** PCRE2 for 8-bit text, with pcre2grep. */
export default {
  name: "pcre2",
  version: "10.46",
  description: "Library of Perl-compatible regular expressions",
  homepage: "https://www.pcre.org/",
  license: "BSD-3-Clause WITH PCRE2-exception",
  source: {
    url: "https://github.com/PCRE2Project/pcre2/releases/download/pcre2-10.46/pcre2-10.46.tar.gz",
    sha256: "8d28d7f2c3b970c3a4bf3776bcbb5adfc923183ce74bc8df1ebaad8c1985bd07",
  },
  configure: ["--disable-dependency-tracking", "--disable-static", "--enable-jit=auto"],
  test: `test "$(echo a42 | pcre2grep -o '(?<=a)[0-9]+')" = 42`,
} satisfies Recipe;
