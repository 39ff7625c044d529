import type { Recipe } from "../../core/dsl/types.ts";

/** libxml2 and xmllint. This release has known flaws; see docs/cookbook.md. */
export default {
  name: "libxml2",
  version: "2.9.14",
  description: "XML parser and toolkit",
  homepage: "https://gitlab.gnome.org/GNOME/libxml2",
  license: "MIT",
  // Tested from Debian's repack. Buildroot and OpenEmbedded record this hash.
  source: {
    url: "https://download.gnome.org/sources/libxml2/2.9/libxml2-2.9.14.tar.xz",
    sha256: "60d74a257d1ccec0475e749cba2f21559e48139efba6ff28224357c7c798dfee",
  },
  depends: ["xz", "zlib"],
  // Leaves out the web site and the examples.
  preConfigure: "echo 'all install:' | tee doc/Makefile.in > example/Makefile.in",
  configure: [
    ...["--disable-dependency-tracking", "--disable-static", "--with-zlib", "--with-lzma"],
    ...["--without-python", "--without-icu"],
  ],
  test: `echo '<a>text</a>' | xz > try.xz; test "$(xmllint --xpath 'string(/a)' try.xz)" = text`,
} satisfies Recipe;
