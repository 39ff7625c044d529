import type { Recipe, RecipeOptions } from "../../core/dsl/types.ts";

/** The Tiny C Compiler. Its last release cannot link musl, so this is the commit that Debian ships. */
export default function tcc({ bootstrap, prefix, target = "" }: RecipeOptions): Recipe {
  const paths = [
    `--crtprefix=${prefix}/lib`,
    `--libpaths=${prefix}/lib`,
    `--sysincludepaths={B}/include:${prefix}/include`,
  ];
  const musl = ["--config-musl", `--elfinterp=${prefix}/lib/ld-musl-${target.split("-")[0]}.so.1`];
  return {
    name: "tcc",
    version: "0.9.27+git20200814",
    description: "A small and quick C compiler",
    homepage: "https://bellard.org/tcc/",
    license: "LGPL-2.1-only",
    source: { git: "https://repo.or.cz/tinycc.git", ref: "62c30a4a" },
    configure: `./configure --prefix="$PREFIX" --cc="\${CC:-cc}" --ar="\${AR:-ar}" ${
      [...bootstrap ? paths : [], ...target.endsWith("musl") ? musl : []].map((arg) => `'${arg}'`).join(" ")
    }`,
    // Its runtime is compiled by the new tcc, which would look for headers where the root is not yet.
    make: `make -j"$JOBS" TCCDOCS= ${bootstrap ? 'XFLAGS-unx="-B.. -I$ROOT$PREFIX/include"' : ""}`,
    makeInstall: ["STRIP_yes="],
    // A system needs a cc, an ar and an ld, until gcc and binutils cover these.
    postMakeInstall: bootstrap && `
      cd "$DESTDIR$PREFIX/bin"
      ln -sf tcc cc
      rm -f ar ld
      printf '#!/bin/sh\\nexec tcc -ar "$@"\\n' > ar
      printf '#!/bin/sh\\nexec tcc -nostdlib "$@"\\n' > ld
      chmod 755 ar ld`,
    test: "echo 'int main(void) { return 0; }' > try.c; tcc -c try.c; test -s try.o",
  };
}
