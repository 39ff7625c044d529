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

export { default as bzip2 } from "./bzip2.ts";
export { default as cpanOverlays } from "./cpan_overlays.ts";
export { default as expat } from "./expat.ts";
export { default as gmp } from "./gmp.ts";
export { default as hello } from "./hello.ts";
export { default as jsonC } from "./json_c.ts";
export { default as libyaml } from "./libyaml.ts";
export { default as m4 } from "./m4.ts";
export { default as make } from "./make.ts";
export { default as manPages } from "./man_pages.ts";
export { default as ncurses } from "./ncurses.ts";
export { default as openssl } from "./openssl.ts";
export { default as perl } from "./perl.ts";
export { default as sed } from "./sed.ts";
export { default as xz } from "./xz.ts";
export { default as zlib } from "./zlib.ts";
