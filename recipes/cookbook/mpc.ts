import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";
import { checkLibrary } from "./library_check.ts";

/** Complex arithmetic at any precision. */
export default {
  name: "mpc",
  version: "1.3.1",
  description: "Complex arithmetic at any precision",
  homepage: "https://www.multiprecision.org/",
  license: "LGPL-3.0-or-later",
  source: {
    url: listGnuUrls("mpc/mpc-1.3.1.tar.gz"),
    sha256: "ab642492f5cf882b74aa0cb730cd410a81edcdbec895183ce930e706c1c759b8",
  },
  depends: ["gmp", "mpfr"],
  // The static library is for gcc.
  configure: ["--disable-dependency-tracking", "--enable-static"],
  make: ["MAKEINFO=true"],
  makeInstall: ["MAKEINFO=true"],
  // A libtool archive names its libraries by their final path, which a staged root does not have yet.
  postMakeInstall: 'rm "$DESTDIR$PREFIX/lib/libmpc.la"',
  test: checkLibrary("mpc.h", "-lmpc", "mpc_get_version() != 0"),
} satisfies Recipe;
