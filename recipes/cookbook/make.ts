import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** GNU Make. It needs only a C compiler, a make and a POSIX shell. */
export default {
  name: "make",
  version: "4.4.1",
  description: "GNU Make, which builds programs from their sources",
  homepage: "https://www.gnu.org/software/make/",
  license: "GPL-3.0-or-later",
  // Tested from Debian's repack. Spack and Termux record this hash.
  source: {
    url: listGnuUrls("make/make-4.4.1.tar.gz"),
    sha256: "dd16fb1d67bfab79a72f5e8390735c49e3e8e70b4945a15ab1f81ddb78658fb3",
  },
  // The repack has no manual.
  preConfigure: "[ -d doc ] || { mkdir doc; echo 'all install:' > doc/Makefile.in; sed -i /^man_MANS/d Makefile.in; }",
  // Its getopt and fnmatch, which musl needs, are not valid C23.
  configure: ["--disable-dependency-tracking", "--disable-nls", "--without-guile", "CFLAGS=-O2 -std=gnu11"],
  test: `test "$(echo 'all: ; @echo $(subst c,b,cat)' | make -f -)" = bat`,
} satisfies Recipe;
