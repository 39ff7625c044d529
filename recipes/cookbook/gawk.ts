import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** GNU Awk, which is installed as `awk` too. */
export default {
  name: "gawk",
  version: "5.2.1",
  description: "GNU interpreter of the AWK language",
  homepage: "https://www.gnu.org/software/gawk/",
  license: "GPL-3.0-or-later",
  // Tested from Debian's repack. Spack and Termux record this hash.
  source: {
    url: listGnuUrls("gawk/gawk-5.2.1.tar.xz"),
    sha256: "673553b91f9e18cc5792ed51075df8d510c9040f550a6f74e09c9add243a7e4f",
  },
  // The repack has no manuals, from which awklib is extracted too.
  preConfigure: "[ -f doc/gawk.texi ] || echo 'all install:' | tee doc/Makefile.in > awklib/Makefile.in",
  configure: [
    ...["--disable-dependency-tracking", "--disable-nls", "--disable-mpfr", "--disable-pma", "--without-readline"],
    // It is not valid C23.
    ...["ac_cv_libsigsegv=no", "CFLAGS=-O2 -std=gnu11"],
  ],
  test: `test "$(echo 6 7 | gawk -l ordchr '{ print chr($1 * $2) }')" = '*'`,
} satisfies Recipe;
