import { dirname } from "node:path";
import { CHECKOUT } from "./sandbox.ts";

/** Marks a Debian tarball that is not the file which the recipe names, so that it has to be given by `--source`. */
const REPACK = "repack";

/** The Debian source package of each bundled recipe. */
const DEBIAN: Record<string, [source: string, repack?: typeof REPACK]> = {
  bash: ["bash", REPACK],
  binutils: ["binutils", REPACK],
  busybox: ["busybox"],
  bzip2: ["bzip2"],
  coreutils: ["coreutils"],
  curl: ["curl"],
  dash: ["dash"],
  expat: ["expat"],
  gawk: ["gawk", REPACK],
  gcc: ["gcc-12", REPACK],
  gmp: ["gmp", REPACK],
  hello: ["hello"],
  jq: ["jq"],
  "json-c": ["json-c", REPACK],
  libevent: ["libevent"],
  libffi: ["libffi"],
  libpng: ["libpng1.6"],
  libuv: ["libuv1", REPACK],
  libxml2: ["libxml2", REPACK],
  libyaml: ["libyaml"],
  lua: ["lua5.4"],
  lz4: ["lz4"],
  m4: ["m4"],
  make: ["make-dfsg", REPACK],
  "man-pages": ["manpages"],
  meson: ["meson"],
  mpc: ["mpclib3"],
  mpfr: ["mpfr4"],
  musl: ["musl"],
  ncurses: ["ncurses", REPACK],
  ninja: ["ninja-build"],
  oniguruma: ["libonig"],
  openssl: ["openssl"],
  pcre2: ["pcre2"],
  perl: ["perl"],
  pkgconf: ["pkgconf"],
  readline: ["readline"],
  sed: ["sed"],
  sqlite: ["sqlite3", REPACK],
  tcc: ["tcc", REPACK],
  tmux: ["tmux"],
  xz: ["xz-utils"],
  zlib: ["zlib", REPACK],
  zstd: ["libzstd", REPACK],
};

/** The path of Debian's tarball for a bundled recipe. It is downloaded on first use. */
export function fetchTarball(name: string): string {
  if (!(name in DEBIAN)) throw new Error(`tests/support/sources.ts has no row for ${name}`);
  return fetchDebianTarball(DEBIAN[name][0]);
}

/** The same for any Debian source package. */
export function fetchDebianTarball(name: string): string {
  const { success, stdout } = new Deno.Command(`${CHECKOUT}/tests/corpus/sources`, {
    args: [name],
    stderr: "inherit",
  }).outputSync();
  if (!success) throw new Error(`the source of ${name} cannot be downloaded`);
  return new TextDecoder().decode(stdout).trim();
}

/** The options under which bundled recipes build from Debian's tarballs. `names` must include their dependencies. */
export function fetchSources(names: string[]): { offline: true; distfiles: string[]; source: string[] } {
  const tarballs = names.map((name) => [name, fetchTarball(name)]);
  return {
    offline: true,
    distfiles: [...new Set(tarballs.map(([, path]) => dirname(path)))],
    source: tarballs.filter(([name]) => DEBIAN[name][1]).map(([name, path]) => `${name}=${path}`),
  };
}
