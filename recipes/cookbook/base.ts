import type { Recipe, RecipeOptions } from "../../core/dsl/types.ts";
import { demandBootstrap } from "./demand_bootstrap.ts";

/** The folders, links and accounts that a system's programs expect. With any prefix but /usr, only its own folders. */
export default function base(options: RecipeOptions): Recipe {
  return {
    name: "base",
    version: "1",
    description: "The folders, links and accounts of a small system",
    homepage: "https://refspecs.linuxfoundation.org/fhs.shtml",
    license: "MIT",
    preConfigure: demandBootstrap(options),
    makeInstall: `
      cd "$DESTDIR/"
      mkdir -p ".$PREFIX/bin" ".$PREFIX/sbin" ".$PREFIX/lib"
      [ "$PREFIX" = /usr ] || exit 0
      for name in bin sbin lib; do ln -sfn usr/$name $name; done
      mkdir -p dev proc sys run tmp etc home root var
      chmod 1777 tmp
      printf '%s\\n' root:x:0:0::/root:/bin/sh nobody:x:65534:65534::/:/bin/false > etc/passwd
      printf '%s\\n' root:x:0: nobody:x:65534: > etc/group`,
    test: 'test -d "$ROOT$PREFIX/bin" || test -d "$PREFIX/bin"',
  };
}
