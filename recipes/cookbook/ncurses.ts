import type { Recipe } from "../../core/dsl/types.ts";

/** The wide-character ncurses libraries, their programs and the terminfo database. */
export default {
  name: "ncurses",
  version: "6.4",
  source: {
    url: ["https://ftp.gnu.org/gnu/ncurses/ncurses-6.4.tar.gz", "https://ftpmirror.gnu.org/ncurses/ncurses-6.4.tar.gz"],
    sha256: "6931283d9ac87c5073f30b6290c4c75f21632bb4fc3603ac8100812bed248159",
  },
  configure: [
    "--with-shared",
    "--enable-widec",
    "--without-normal",
    "--without-debug",
    "--without-ada",
    "--without-cxx",
    "--without-cxx-binding",
    "--without-manpages",
    "--without-tests",
    "--enable-pc-files",
    // Left to itself, it installs where the system's pkg-config and $TERMINFO point, outside the root.
    "--with-pkg-config-libdir=libdir",
    "--with-default-terminfo-dir=${datadir}/terminfo",
  ],
  // Or the install rewrites the system's loader cache.
  env: { LDCONFIG: "/bin/true" },
  test: 'test "$(tput -T vt100 cols < /dev/null)" -gt 0',
} satisfies Recipe;
