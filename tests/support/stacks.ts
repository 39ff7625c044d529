import assert from "node:assert/strict";
import { basename } from "node:path";
import { walk } from "../../core/fs/files.ts";
import { fc } from "./property.ts";
import { run } from "./sandbox.ts";

/** Decides the order of removal. */
export const SEED = Number(Deno.env.get("SEED") ?? 1);

// The parts of glibc.
const C_RUNTIME = /^(ld-linux.*|lib(c|m|dl|rt|util|pthread|resolv|crypt))\.so\.\d+$/;

/** A script that uses a package, from the top of the root and with none of its environment, and what it prints. */
const USES: Record<string, [script: string, output: RegExp]> = {
  bash: ["bin/bash -c 'echo {a,b}$((6 * 7))'", /^a42 b42$/],
  bzip2: ["echo text | bin/bzip2 | bin/bzcat", /^text$/],
  coreutils: ["printf abc | bin/sha256sum | bin/cut -c -8", /^ba7816bf$/],
  curl: ["bin/curl --version", /^curl .* OpenSSL\/3.* zlib\/1\.3/],
  dash: ["bin/dash -c 'echo $((6 * 7))'", /^42$/],
  expat: ["echo '<a></b>' | bin/xmlwf || true", /mismatched tag/],
  gawk: ["bin/awk -l ordchr 'BEGIN { print ord(\"*\") }'", /^42$/],
  gmp: [link("gmp", "gmp.h", "gmp_version"), /^6\.3/],
  hello: ["bin/hello", /^Hello, world!$/],
  jq: [`bin/jq -nr '"cat" | sub("c"; "b")'; bin/jq --version`, /^bat\njq-1\.\d/],
  "json-c": [link("json-c", "json.h", 'json_object_to_json_string(json_tokener_parse("[1]"))'), /^\[ 1 \]$/],
  libevent: [link("libevent", "event2/event.h", "event_base_get_method(event_base_new())"), /^epoll$/],
  libffi: [link("libffi", "ffi.h", 'ffi_closure_alloc(64, &(void *){ 0 }) ? "made" : ""'), /^made$/],
  libpng: [link("libpng", "png.h", "png_get_libpng_ver(0)"), /^1\.6\.48$/],
  libuv: [link("libuv", "uv.h", "uv_err_name(UV_ENOENT)"), /^ENOENT$/],
  libxml2: ["echo '<a><b/><b/></a>' | gzip > $TRY.gz; bin/xmllint --xpath 'count(//b)' $TRY.gz", /^2$/],
  libyaml: [link("yaml-0.1", "yaml.h", "yaml_get_version_string()"), /^0\.2\.5$/],
  lua: ["echo 'print(6 * 7)' | bin/lua -i", /^42$/m],
  lz4: ["echo text | bin/lz4 | bin/lz4cat", /^text$/],
  m4: ["echo 'eval(6 * 7)' | bin/m4", /^42$/],
  make: ["echo 'all: ; @echo $(words a b)' | bin/make -f -", /^2$/],
  "man-pages": ["cat share/man/man2/open.2", /^\.TH open 2/m],
  meson: ["bin/meson --version", /^1\./],
  mpc: [link("gmp", "mpc.h", "mpc_get_version()", "-lmpc"), /^1\./],
  mpfr: [link("mpfr", "mpfr.h", "mpfr_get_version()"), /^4\./],
  ncurses: ['bin/infocmp vt100 | grep -F "$PWD"', /share\/terminfo\/v\/vt100$/],
  ninja: ["bin/ninja --version", /^1\./],
  oniguruma: [link("oniguruma", "oniguruma.h", "onig_version()"), /^6\./],
  openssl: ["printf abc | bin/openssl dgst -provider legacy -md4", /a448017aaf21d8525fc10ae87aa6729d$/],
  pcre2: ["echo a42 | bin/pcre2grep -o '\\d+'", /^42$/],
  perl: ["bin/perl -MList::Util=sum -e 'print sum 40, 2'", /^42$/],
  pkgconf: ['test "$(bin/pkgconf --libs-only-L libpkgconf | xargs)" = "-L$PWD/lib" && echo found', /^found$/],
  readline: [`echo text | { ${link("readline", "readline/readline.h", 'readline("")')}; }`, /text$/],
  sed: ["echo cat | bin/sed s/c/b/", /^bat$/],
  sqlite: [`bin/sqlite3 :memory: "select length(sqlar_compress(zeroblob(999))) < 99, sqrt(4)"`, /^1\|2\.0$/],
  tmux: ["bin/tmux -S $TRY.socket -f /dev/null new -d cat \\; ls \\; kill-server", /^0: 1 windows/],
  xz: ["echo text | bin/xz | bin/xzcat", /^text$/],
  zlib: [link("zlib", "zlib.h", "zlibVersion()"), /^1\.3/],
  zstd: ["echo text | bin/zstd | bin/zstdcat", /^text$/],
};

function link(module: string, header: string, expression: string, more = ""): string {
  return `printf '#include <stdio.h>\\n#include <${header}>\\nint main(void) { puts(${expression}); }' > $TRY.c
    flags=$(PKG_CONFIG_LIBDIR=lib/pkgconfig pkg-config --cflags --libs ${module})
    cc $TRY.c -o $TRY ${more} $flags -Wl,-rpath,"$PWD/lib"
    $TRY`;
}

/** Checks that a bundled package works in a root. `scratch` is a folder for what that writes. */
export async function usePackage(root: string, name: string, scratch: string): Promise<void> {
  assert(name in USES, `tests/support/stacks.ts has no use of ${name}`);
  const [script, output] = USES[name];
  const env = { PATH: Deno.env.get("PATH") ?? "", TRY: `${scratch}/try`, LC_ALL: "C.UTF-8" };
  const { code, stdout, stderr } = await run(["sh", "-ec", script], { cwd: root, env, clearEnv: true });
  assert.equal(code, 0, stderr);
  assert.match(stdout.trim(), output);
}

/** Checks that a root's programs and libraries load only each other and the C runtime. */
export async function checkLinkage(root: string): Promise<void> {
  const foreign: string[] = [];
  let own = 0;
  for (const [path, { kind }] of walk(root, (path) => path === ".rs" || path === "share")) {
    if (kind !== "file" || !isElf(`${root}/${path}`)) continue;
    const { stdout } = await run(["ldd", `${root}/${path}`], { env: { LD_LIBRARY_PATH: "" } });
    for (const [, name, found] of stdout.matchAll(/^\s*(\S+) => (not found|\S+)/gm)) {
      if (found.startsWith(`${root}/`)) own++;
      else if (!C_RUNTIME.test(basename(found))) foreign.push(`${path}: ${name} => ${found}`);
    }
  }
  assert.deepEqual(foreign, []);
  assert(own > 0, "nothing loads a library of the root");
}

function isElf(path: string): boolean {
  using file = Deno.openSync(path);
  const magic = new Uint8Array(4);
  file.readSync(magic);
  return String.fromCharCode(...magic) === "\x7fELF";
}

/** The items in the order that `SEED` gives. */
export function shuffle(items: string[]): string[] {
  return fc.sample(fc.shuffledSubarray(items, { minLength: items.length }), { seed: SEED, numRuns: 1 })[0];
}
