import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";
import { checkLibrary } from "./library_check.ts";

/** GNU Readline and History. */
export default {
  name: "readline",
  version: "8.2",
  description: "GNU library for editing command lines",
  homepage: "https://tiswww.case.edu/php/chet/readline/rltop.html",
  license: "GPL-3.0-or-later",
  source: {
    url: listGnuUrls("readline/readline-8.2.tar.gz"),
    sha256: "3feb7171f16a84ee82ca18a36d7b9be109a52c04f492a053331d7d1095007c35",
  },
  depends: ["ncurses"],
  // As released, it crashes under a locale that is not installed.
  preConfigure:
    `sed -i 's/_rl_current_locale = savestring (ret)/_rl_current_locale = savestring (ret ? ret : "C")/' nls.c`,
  configure: [
    ...["--disable-static", "--disable-install-examples", "--with-shared-termcap-library=-lncursesw"],
    // Its signal handlers are not valid C23.
    ...["bash_cv_termcap_lib=libncurses", "CFLAGS=-O2 -std=gnu11"],
  ],
  test: `${checkLibrary("readline/readline.h", "-lreadline", "rl_initialize() == 0")}\nLC_ALL=missing ./try`,
} satisfies Recipe;
