/**
 * The bundled recipes, each at its newest version, for variants and dependencies.
 *
 * @example
 * ```ts ignore
 * import { xz } from "@rs/build/cookbook";
 *
 * export default { ...xz, configure: [...xz.configure, "--disable-nls"] };
 * ```
 *
 * @module
 */

export { default as base } from "./base.ts";
export { default as bash } from "./bash.ts";
export { default as binutils } from "./binutils.ts";
export { default as busybox } from "./busybox.ts";
export { default as bzip2 } from "./bzip2.ts";
export { default as coreutils } from "./coreutils.ts";
export { default as cpanOverlays } from "./cpan_overlays.ts";
export { default as curl } from "./curl.ts";
export { default as dash } from "./dash.ts";
export { default as expat } from "./expat.ts";
export { default as gawk } from "./gawk.ts";
export { default as gcc } from "./gcc.ts";
export { default as gmp } from "./gmp.ts";
export { default as hello } from "./hello.ts";
export { default as jq } from "./jq.ts";
export { default as jsonC } from "./json_c.ts";
export { default as libevent } from "./libevent.ts";
export { default as libffi } from "./libffi.ts";
export { default as libpng } from "./libpng.ts";
export { default as libuv } from "./libuv.ts";
export { default as libxml2 } from "./libxml2.ts";
export { default as libyaml } from "./libyaml.ts";
export { default as lua } from "./lua.ts";
export { default as lz4 } from "./lz4.ts";
export { default as m4 } from "./m4.ts";
export { default as make } from "./make.ts";
export { default as manPages } from "./man_pages.ts";
export { default as meson } from "./meson.ts";
export { default as mpc } from "./mpc.ts";
export { default as mpfr } from "./mpfr.ts";
export { default as musl } from "./musl.ts";
export { default as ncurses } from "./ncurses.ts";
export { default as ninja } from "./ninja.ts";
export { default as oniguruma } from "./oniguruma.ts";
export { default as openssl } from "./openssl.ts";
export { default as pcre2 } from "./pcre2.ts";
export { default as perl } from "./perl.ts";
export { default as pkgconf } from "./pkgconf.ts";
export { default as readline } from "./readline.ts";
export { default as sed } from "./sed.ts";
export { default as sqlite } from "./sqlite.ts";
export { default as tcc } from "./tcc.ts";
export { default as tmux } from "./tmux.ts";
export { default as xz } from "./xz.ts";
export { default as zlib } from "./zlib.ts";
export { default as zstd } from "./zstd.ts";
