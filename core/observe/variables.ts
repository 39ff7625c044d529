import { within } from "../paths.ts";
import type { NameFilter } from "./name_filter.ts";

// No system call shows which variables a program reads. So a build counts as depending on every variable whose name
// stands anywhere in its commands, or in a file of its own that it read. That errs towards building again.

/** A name in capitals, or any name after `$`, `${`, `$(`, `ENV{`, `env.` or `ifdef`, or alone in quotes. */
const NAME =
  /\b[A-Z][A-Z\d]*(?:_\w*)?\b|(?<=\$[{(]?[!#]?|ENV\{|env\.|ifn?def |printenv )[A-Za-z_]\w*|(?<=["'])[A-Za-z_]\w*(?=["'])|\b[a-z_]\w*(?= *[?+]=)/g;

/** What rs sets for every build, or what differs from one shell to the next. The PATH counts by the programs on it. */
const NEVER =
  /^(_|PATH|PWD|OLDPWD|SHLVL|TMPDIR|PREFIX|ROOT|JOBS|SRCDIR|DESTDIR|MAKEFLAGS|MAKELEVEL|MFLAGS|PERL5(LIB|OPT)|PERL_M[MB]_OPT)$/;
/** Build files mention these in passing, so they count only where the recipe names them. */
const INCIDENTAL =
  /^(HOME|SHELL|TERM|COLUMNS|LINES|DISPLAY|NO_COLOR|MANPATH|INFOPATH|PS\d|(RS|SSH|DENO)_\w+|XDG_(RUNTIME_DIR|CACHE_HOME|SE\w+|VTNR))$/;

/** Variables that a tool reads by itself, by the names of its programs. */
const TOOLS: Record<string, [programs: RegExp, variables: RegExp]> = {
  compiler: [
    /(^|-)(g?cc|[gc]\+\+|clang|ld|as|gfortran)(-[\d.]+)?$/,
    /^(GCC_\w+|COMPILER_PATH|OBJC_INCLUDE_PATH|LD_RUN_PATH|CCC_\w+)$/,
  ],
  make: [/^g?make$/, /^(AS|FC|LEX|YACC|RANLIB|(AR|AS|F|L|Y)FLAGS|LOADLIBES|TARGET_ARCH|MAKEFILES)$/],
  cmake: [/^cmake$/, /^(CMAKE_\w+|\w+_(ROOT|DIR)|FC|FFLAGS)$/],
  meson: [/^meson$/, /^(MESON_\w+|\w+_LD|PKG_CONFIG|STRIP|NM)$/],
  autoconf: [/^(auto(re)?conf|aclocal|automake)/, /^(ACLOCAL\w*|AUTO(CONF|MAKE|HEADER|M4TE)|M4)$/],
  python: [
    /^(python|pip)[\d.]*$/,
    /^(PYTHON(PATH|HOME|OPTIMIZE|DONTWRITEBYTECODE|HASHSEED)|PIP_\w+|VIRTUAL_ENV|SETUPTOOLS_\w+)$/,
  ],
  node: [/^(node|npm)$/, /^(NODE_(ENV|PATH|OPTIONS)|npm_config_\w+)$/i],
  rust: [/^(cargo|rustc)$/, /^(CARGO|RUST)\w+$/],
  go: [/^go$/, /^C?GO\w+$/],
  any: [/./, /^LD_(LIBRARY_PATH|PRELOAD)$/],
};

/** Adds the words of a text that may name a variable. */
export function collectNames(text: string, into: Set<string>): void {
  for (const name of text.match(NAME) ?? []) into.add(name);
}

/** The tools among some programs. */
export function findTools(programs: string[]): string[] {
  return Object.keys(TOOLS).filter((tool) => programs.some((name) => TOOLS[tool][0].test(name)));
}

/** Whether a variable counts where a recipe names it. */
export function isInherited(name: string): boolean {
  return !NEVER.test(name);
}

/** Whether a variable counts for a build whose files had these names in them, and which ran these tools. */
export function isConsulted(name: string, names: NameFilter, tools: string[]): boolean {
  return isInherited(name) && !INCIDENTAL.test(name) &&
    (names.has(name) || tools.some((tool) => TOOLS[tool]?.[1].test(name)));
}

/** A variable's hash, or null if it is not set. What `rs env` adds for this root is no choice of the user's. */
export async function hashVariable(name: string, root: string, salt: string): Promise<string | null> {
  const whole = Deno.env.get(name);
  const value = /PATH$/.test(name) ? withoutRoot(whole ?? "", root) || undefined : whole;
  if (value === undefined) return null;
  // Not node:crypto, which an install with nothing to do never loads.
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(`${salt}\0${name}\0${value}`));
  return new Uint8Array(hash, 0, 16).toHex();
}

/** A list of folders, as in `PATH`, less those in the root. */
export function withoutRoot(list: string, root: string): string {
  return list.split(":").filter((part) => within(root, part) === undefined).join(":");
}
