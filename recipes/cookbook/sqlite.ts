import type { Recipe } from "../../core/dsl/types.ts";

/** SQLite and its shell, with full-text search and R-trees. */
export default {
  name: "sqlite",
  version: "3.46.1",
  description: "SQL database in a library, and its shell",
  homepage: "https://www.sqlite.org/",
  license: "blessing",
  // Tested from Debian's repack of the full sources, which needs tclsh. Homebrew and Termux record this hash.
  source: {
    url: "https://www.sqlite.org/2024/sqlite-autoconf-3460100.tar.gz",
    sha256: "67d3fe6d268e6eaddcae3727fce58fcc8e9c53869bdd07a0c61e38ddf2965071",
  },
  depends: ["ncurses", "readline", "zlib"],
  configure: [
    ...["--disable-static", "--disable-tcl", "--disable-editline", "--enable-readline"],
    ...["--enable-fts4", "--enable-fts5", "--enable-rtree"],
    // Or it looks for these in the system.
    ...["ac_cv_search_tgetent=-lncursesw", "ac_cv_header_readline_h=yes"],
  ],
  test: `test "$(sqlite3 :memory: 'create virtual table t using fts5(a); select 6 * 7')" = 42`,
} satisfies Recipe;
