import type { Recipe } from "../../core/dsl/types.ts";

/** pkgconf. It installs no `pkg-config`, which would hide the system's and the modules that it knows. */
export default {
  name: "pkgconf",
  version: "1.8.1",
  description: "Tool that gives the compiler and linker flags of libraries",
  homepage: "https://github.com/pkgconf/pkgconf",
  license: "ISC",
  source: {
    url: "https://distfiles.ariadne.space/pkgconf/pkgconf-1.8.1.tar.xz",
    sha256: "644361ada2942be05655d4452eb018791647c31bba429b287f1f68deb2dc6840",
  },
  configure: [
    ...["--disable-dependency-tracking", "--disable-static"],
    // Or it takes the prefix for the system, and drops the flags that lead there.
    ...["--with-system-libdir=/usr/lib:/lib", "--with-system-includedir=/usr/include"],
  ],
  test: "pkgconf --libs libpkgconf | grep -e -lpkgconf",
} satisfies Recipe;
