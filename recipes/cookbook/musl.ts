import type { Recipe, RecipeOptions } from "../../core/dsl/types.ts";
import { demandBootstrap } from "./demand_bootstrap.ts";

/** The musl C library. In any root but a bootstrapped one, its headers would hide the machine's. */
export default function musl(options: RecipeOptions): Recipe {
  return {
    name: "musl",
    version: "1.2.5",
    description: "A small C library for Linux",
    homepage: "https://musl.libc.org/",
    license: "MIT",
    source: {
      url: "https://musl.libc.org/releases/musl-1.2.5.tar.gz",
      sha256: "a9a118bbe84d8764da0ea0d28b3ab3fae8477fc7e4085d90102b8596fc7c75e4",
    },
    depends: ["base"],
    preConfigure: demandBootstrap(options),
    configure: [`--syslibdir=${options.prefix}/lib`, "--disable-wrapper"],
    // A relative link also leads to the library from outside the root.
    postMakeInstall: 'cd "$DESTDIR$PREFIX/lib"; ln -sf libc.so ld-musl-*.so.1',
    test: `echo 'int main(void) { return 0; }' > try.c; \${CC:-cc} try.c -o try; ./try`,
  };
}
