import type { Recipe } from "../../core/dsl/types.ts";

/** The Linux manual pages. */
export default {
  name: "man-pages",
  version: "6.9.1",
  description: "Manual pages of the Linux kernel and the C library",
  homepage: "https://www.kernel.org/doc/man-pages/",
  // The main ones. Each page names its own.
  license: "Linux-man-pages-copyleft AND GPL-2.0-or-later AND BSD-3-Clause AND BSD-4-Clause-UC AND MIT",
  source: {
    url: [
      "https://www.kernel.org/pub/linux/docs/man-pages/man-pages-6.9.1.tar.xz",
      "https://www.kernel.org/pub/linux/docs/man-pages/Archive/man-pages-6.9.1.tar.xz",
    ],
    sha256: "e23cbac29f110ba571f0da8523e79d373691466ed7f2a31301721817d34530bd",
  },
  make: false,
  // Its Makefile would start several processes for each of 2,500 pages.
  makeInstall: 'mkdir -p "$DESTDIR$PREFIX/share/man"; cp -RL man[1-8]* "$DESTDIR$PREFIX/share/man"',
  test: `grep '^.TH open 2' "\${MANPATH%%:*}/man2/open.2"`,
} satisfies Recipe;
