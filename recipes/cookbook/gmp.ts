import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";
import { checkLibrary } from "./library_check.ts";

/** GMP, without its C++ classes. It needs only a C compiler, a make and a POSIX shell. */
export default {
  name: "gmp",
  version: "6.3.0",
  description: "GNU library for arithmetic of any precision",
  homepage: "https://gmplib.org/",
  license: "LGPL-3.0-or-later OR GPL-2.0-or-later",
  // Tested from Debian's repack. Buildroot and Termux record this hash.
  source: {
    url: listGnuUrls("gmp/gmp-6.3.0.tar.xz"),
    sha256: "a3c2b80201b89e68616f4ad30bc66aee4927c3ce50e33929ca819d5c43538898",
  },
  buildDepends: ["m4"],
  // The repack has no manual.
  preConfigure: "[ -d doc ] || { mkdir doc; echo 'all install:' > doc/Makefile.in; }",
  // The static library is for gcc.
  // A fat library picks its x86 code as it runs, so it suits other processors too. Its configure is not valid C23.
  configure: ["--enable-fat", "--without-readline", "CFLAGS=-O2 -std=gnu11"],
  test: checkLibrary("gmp.h", "-lgmp", "mpn_popcount((mp_limb_t[]){ 7, 1 }, 2) == 4"),
} satisfies Recipe;
