import type { Recipe, RecipeOptions } from "../../core/dsl/types.ts";
import { demandBootstrap } from "./demand_bootstrap.ts";
import { listGnuUrls } from "./gnu.ts";

const OMITTED = `bootstrap multilib nls shared lto plugin libcc1 gcov decimal-float
  libatomic libgomp libitm libquadmath libsanitizer libssp libstdcxx libvtv`.split(/\s+/);

/**
 * GCC's C compiler, for a root that is staged for /usr. It is written in C++, for which that root has no library. So it
 * is a static program of the build machine's kind, which needs nothing at run time and compiles for the target.
 */
export default function gcc(options: RecipeOptions): Recipe {
  return {
    name: "gcc",
    version: "12.2.0",
    description: "The C compiler of the GNU Compiler Collection",
    homepage: "https://gcc.gnu.org/",
    license: "GPL-3.0-or-later WITH GCC-exception-3.1",
    // Debian's tarball is a repack. OpenWrt and Homebrew record this hash.
    source: {
      url: listGnuUrls("gcc/gcc-12.2.0/gcc-12.2.0.tar.xz"),
      sha256: "e549cf9cf3594a00e27b6589d4322d70e0720cdd213f39beb4181e06926230ff",
    },
    depends: ["binutils"],
    buildDepends: ["gmp", "mpfr", "mpc"],
    separateBuild: true,
    preConfigure: demandBootstrap(options) || `
      [ -n "$CC_FOR_BUILD" ] && [ "$PREFIX" = /usr ] || { echo "error: this needs --prefix /usr, and no --chroot" >&2; exit 1; }
      # Debian's repack has empty manuals, which the build would compare with the code.
      sed -i 's/^s-tm-texi: build.*/s-tm-texi: ; touch $@\\ncheck-tm-texi:/' gcc/Makefile.in
      # It would keep amended copies of the root's headers, which then hide those of a newer C library.
      sed -i 's|\\./fixinc\\.sh|-c true|' gcc/Makefile.in`,
    configure: `
      env -u AR -u LD -u NM -u RANLIB CC="$CC_FOR_BUILD" CXX="$CXX_FOR_BUILD" LDFLAGS=-static \\
        "$SRCDIR/configure" --prefix=/usr --target="$CHOST" --program-prefix= --with-sysroot=/ --with-build-sysroot="$ROOT" \\
        --enable-languages=c --enable-checking=release --without-zstd --without-isl \\
        ${OMITTED.map((it) => `--disable-${it}`).join(" ")}`,
    make: 'make -j"$JOBS" MAKEINFO=true all-gcc all-target-libgcc',
    makeInstall: `
      make MAKEINFO=true DESTDIR="$DESTDIR" install-gcc install-target-libgcc
      ln -sf gcc "$DESTDIR/usr/bin/cc"`,
    test: `echo 'int main(void) { return 0; }' > try.c; gcc --sysroot="$ROOT" -static try.c -o try; ./try`,
  };
}
