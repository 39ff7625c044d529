import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** GNU Bash. It installs no `sh`. */
export default {
  name: "bash",
  version: "5.2.37",
  description: "GNU Bourne-Again shell",
  homepage: "https://www.gnu.org/software/bash/",
  license: "GPL-3.0-or-later",
  // Tested from Debian's repack. Buildroot and OpenEmbedded record this hash.
  source: {
    url: listGnuUrls("bash/bash-5.2.37.tar.gz"),
    sha256: "9599b22ecd1d5787ad7d3b7bf0c59f312b3396d1e281175dd1f8a4014da621ff",
  },
  depends: ["ncurses", "readline@>=8.2"],
  configure: [
    ...["--disable-nls", "--without-bash-malloc", "--with-installed-readline", "bash_cv_termcap_lib=libncurses"],
    // It is not valid C23, and nor are the programs that it builds itself with.
    ...["CFLAGS=-O2 -std=gnu11", "CFLAGS_FOR_BUILD=-std=gnu11"],
  ],
  // Leaves out the example builtins.
  makeInstall: ["LOADABLES_DIR=none"],
  test: `test "$(bash -c 'echo {1..3}')" = "1 2 3"`,
} satisfies Recipe;
