import type { Bundle } from "../../core/api/bundle.ts";

const NAMES = `base bash binutils busybox bzip2 coreutils curl dash expat gawk gcc gmp hello jq json-c libevent libffi
  libpng libuv libxml2 libyaml lua lz4 m4 make man-pages meson mpc mpfr musl ncurses ninja oniguruma
  openssl pcre2 perl pkgconf readline sed sqlite tcc tmux xz zlib zstd`;

/** The bundled cookbook. */
export const COOKBOOK: Bundle = {
  recipes: { names: NAMES.split(/\s+/), load: async () => (await import("./index.ts")).RECIPES },
};
