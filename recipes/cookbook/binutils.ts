import type { Recipe, RecipeOptions } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

const OMITTED = ["nls", "werror", "gprof", "gprofng", "gold", "libctf", "plugins", "shared", "dependency-tracking"];

/** GNU's assembler, linker and other tools for object files. */
export default function binutils({ bootstrap }: RecipeOptions): Recipe {
  return {
    name: "binutils",
    version: "2.44",
    description: "GNU's assembler, linker and tools for object files",
    homepage: "https://www.gnu.org/software/binutils/",
    license: "GPL-3.0-or-later",
    // Debian's tarball is a repack. OpenWrt and an Arch Linux PKGBUILD record this hash.
    source: {
      url: listGnuUrls("binutils/binutils-2.44.tar.xz"),
      sha256: "ce2017e059d63e67ddb9240e9d4ec49c2893605035cd60e92ad53177f4377237",
    },
    separateBuild: true,
    // Static in a system of its own, so that it goes on working while it builds a new C library.
    env: bootstrap ? { LDFLAGS: "--static" } : {},
    configure: [
      ...OMITTED.map((it) => `--disable-${it}`),
      "--without-zstd",
      "--without-debuginfod",
      "--enable-deterministic-archives",
    ],
    make: ["MAKEINFO=true"],
    makeInstall: ["MAKEINFO=true"],
    test: "echo .byte 1 > try.s; as try.s -o try.o; ld -r try.o -o linked.o; objdump -h linked.o",
  };
}
