import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** The wide-character ncurses libraries, their programs and the terminfo database. */
export default {
  name: "ncurses",
  version: "6.5",
  description: "Library for text interfaces, with the terminfo database",
  homepage: "https://invisible-island.net/ncurses/",
  license: "X11-distribute-modifications-variant",
  // Tested from Debian's tarball, which is the snapshot 6.5-20250216. Spack and xmake-repo record this hash.
  source: {
    url: listGnuUrls("ncurses/ncurses-6.5.tar.gz"),
    sha256: "136d91bc269a9a5785e5f9e980bc76ab57428f604ce3e5a5a90cebc767971cc6",
  },
  configure: [
    ...["--with-shared", "--enable-widec", "--enable-pc-files", "--disable-overwrite", "--without-normal"],
    ...["--without-debug", "--without-ada", "--without-cxx", "--without-cxx-binding", "--without-manpages"],
    ...["--without-tests", "--without-gpm"],
    // Left to itself, it installs where the system's pkg-config and $TERMINFO point, outside the root.
    ...["--with-pkg-config-libdir=libdir", "--with-default-terminfo-dir=${datadir}/terminfo"],
    // Its check for the type bool predates C23.
    "CFLAGS=-O2 -std=gnu11",
  ],
  // Or the install rewrites the system's loader cache.
  env: { LDCONFIG: "/bin/true" },
  // Programs ask for curses by these names too, and would get the system's.
  postMakeInstall: `cd "$DESTDIR$PREFIX"
    for name in curses ncurses term termcap; do ln -sf ncursesw/$name.h include/$name.h; done
    for name in ncurses tinfo; do
      ln -sf libncursesw.so lib/lib$name.so
      ln -sf ncursesw.pc lib/pkgconfig/$name.pc
    done`,
  test: 'test "$(tput -T vt100 cols < /dev/null)" -gt 0',
} satisfies Recipe;
