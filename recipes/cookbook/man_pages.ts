import type { Recipe } from "../../core/dsl/types.ts";

/** The Linux manual pages. */
export default {
  name: "man-pages",
  version: "6.03",
  // No sha256: Debian ships a repacked file under this name, and a hash of either would refuse the other.
  source: {
    url: [
      "https://www.kernel.org/pub/linux/docs/man-pages/man-pages-6.03.tar.xz",
      "https://www.kernel.org/pub/linux/docs/man-pages/Archive/man-pages-6.03.tar.xz",
    ],
  },
  make: false,
  // The Makefile starts a process for each of its 2,500 pages.
  makeInstall: ["-j4"],
  test: 'test -s "${MANPATH%%:*}/man2/open.2"',
} satisfies Recipe;
