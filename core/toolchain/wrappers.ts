import type { Layout } from "../layout.ts";
import { quote } from "../process/quote.ts";

// The texts of the small programs that stand between a build and the machine's compiler, linker and pkg-config. What
// they add is never in CFLAGS or LDFLAGS, so a build cannot drop it, nor write it into the files that it installs.

/** Starts a loop over the arguments, each of which is then kept by `KEEP`, or dropped by `continue`. */
const EACH = "for arg do shift";
const KEEP = 'set -- "$@" "$arg"; done';

/** The words of a command, quoted for a script. */
export function toWords(...words: string[]): string {
  return words.map(quote).join(" ");
}

/** Runs a program with more arguments before and after its own. */
export function forward(before: string[], after: string[] = []): string {
  return `exec ${toWords(...before)} "$@" ${toWords(...after)}`;
}

/**
 * A compiler. Under DESTDIR, a search folder in the prefix means the one in the root. With `hasSysroot`, so do the
 * machine's own, which hold another system's files.
 */
export function wrapCompiler(
  { destdir, prefix, root }: Layout,
  hasSysroot: boolean,
  before: string[],
  after: string[],
): string {
  const tops = [...destdir ? [prefix === "/" ? "" : prefix] : [], ...hasSysroot ? ["/usr", "/usr/local"] : []];
  if (tops.length === 0) return forward(before, after);
  const patterns = tops.flatMap((top) => ["include", "lib"].map((name) => `${quote(`${top}/${name}`)}*`));
  return `previous=
${EACH}
  case $previous$arg in -[IL]/*|-isystem/*|-idirafter/*)
    case /\${arg#*/} in
      ${quote(root)}/*|/usr/lib/gcc*) ;;
      ${patterns.join("|")}) arg=\${arg%%/*}${quote(root)}/\${arg#*/} ;;
    esac
  esac
  case $arg in -[IL]|-isystem|-idirafter) previous=$arg ;; *) previous= ;; esac
${KEEP}
${forward(before, after)}`;
}

/** How a linker is to be run. */
export interface Linking {
  linker: string;
  /** Search folders that start with this are the machine's own, and are dropped. */
  dropped?: string;
  /** Added to every link. */
  always: string[];
  /** Added where the result loads libraries. */
  dynamic: string[];
  /** Takes the place of the dynamic loader that the compiler names. */
  loader?: string;
}

/** A linker. */
export function wrapLinker({ linker, dropped, always, dynamic, loader }: Linking): string {
  return `loads= previous=
${EACH}
  ${dropped ? `case $arg in -L${quote(dropped)}*) continue ;; esac` : ""}
  ${loader ? `[ "$previous" != -dynamic-linker ] || arg=${quote(loader)}` : ""}
  case $arg in -dynamic-linker|-shared) loads=yes ;; -rpath|-rpath=*) LD_RUN_PATH= ;; esac
  previous=$arg
${KEEP}
# The linker reads LD_RUN_PATH only where it is given no rpath.
[ -z "$loads" ] || set -- ${toWords(...dynamic)} \${LD_RUN_PATH:+-rpath "$LD_RUN_PATH"} "$@"
${forward([linker], always)}`;
}

/**
 * pkg-config, whose files name the prefix and not the root. Its own sysroot setting would also bend the machine's
 * files, and the variables that say where to install. With `folders`, it reads no others.
 */
export function wrapPkgConfig(program: string, destdir = "", folders?: string): string {
  return `${folders ? `export PKG_CONFIG_LIBDIR=${quote(folders)}` : ""}
case " $* " in *" --cflags"*|*" --libs"*) ;; *) ${forward([program])} ;; esac
flags=$(${quote(program)} "$@") || exit
set -f; set --
for arg in $flags; do
  case $arg in -[IL]/*|-isystem/*|/*) [ ! -d ${quote(destdir)}"/\${arg#*/}" ] || arg=\${arg%%/*}${
    quote(destdir.replace(/[^\w./+-]/g, "\\$&"))
  }/\${arg#*/} ;; esac
${KEEP}
printf '%s\\n' "$*"`;
}
