import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";
import { checkLibrary } from "./library_check.ts";

/** Floating-point arithmetic at any precision. */
export default {
  name: "mpfr",
  version: "4.2.2",
  description: "Floating-point arithmetic at any precision",
  homepage: "https://www.mpfr.org/",
  license: "LGPL-3.0-or-later",
  source: {
    url: listGnuUrls("mpfr/mpfr-4.2.2.tar.xz"),
    sha256: "b67ba0383ef7e8a8563734e2e889ef5ec3c3b898a01d00fa0a6869ad81c6ce01",
  },
  depends: ["gmp"],
  // The static library is for gcc.
  configure: ["--disable-dependency-tracking", "--enable-static"],
  make: ["MAKEINFO=true"],
  makeInstall: ["MAKEINFO=true"],
  // A libtool archive names its libraries by their final path, which a staged root does not have yet.
  postMakeInstall: 'rm "$DESTDIR$PREFIX/lib/libmpfr.la"',
  test: checkLibrary("mpfr.h", "-lmpfr", "mpfr_get_version() != 0"),
} satisfies Recipe;
