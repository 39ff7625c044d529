import { quote } from "../../core/process/quote.ts";
import * as cookbook from "../../recipes/cookbook/mod.ts";
import type { Recipe } from "../../mod.ts";
import { fetchSources, fetchTarball } from "../support/sources.ts";
import type { BenchmarkContext } from "./context.ts";
import { compare, sh, show, wipe } from "./measure.ts";

/** Each after what it needs. */
const STACK = ["zlib", "libpng", "expat", "oniguruma", "libyaml", "dash", "pkgconf", "hello", "xz", "pcre2"] as const;

/** What a person would type to build a recipe's package, with the same switches. */
function writeScript({ name, subdir = ".", style, preConfigure = "", configure = [] }: Recipe, prefix: string): string {
  const args = [configure].flat().map((it) => quote(String(it))).join(" ");
  const setUp = style === "cmake"
    ? `cmake -S . -B b -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX=${prefix} -DCMAKE_PREFIX_PATH=${prefix} ${args}; cd b`
    : `[ -f configure ] || autoreconf -fi; ./configure --prefix=${prefix} ${args}`;
  return `(mkdir ${name}; tar -xf ${quote(fetchTarball(name))} -C ${name} --strip-components=1; cd ${name}/${subdir}
    ${preConfigure}
    ${setUp}; make -j${navigator.hardwareConcurrency}; make install LDCONFIG=true)`;
}

/** Ten cookbook packages, against a script that builds one after the other. */
export function stack({ dir, rs, longRuns }: BenchmarkContext): void {
  const { distfiles, source } = fetchSources([...STACK]);
  const flags = [...distfiles.map((it) => `--distfiles=${it}`), ...source.map((it) => `--source=${it}`)];
  const script = STACK.map((name) => writeScript(cookbook[name], `${dir}/plain/prefix`)).join("\n");
  show(
    "Ten native packages, cold",
    compare(longRuns, [
      {
        name: "rs",
        argv: rs(`${dir}/home`, `${dir}/root`, "install", "--offline", "--no-test", ...flags, ...STACK),
        prepare: () => wipe(`${dir}/home`, `${dir}/root`),
      },
      {
        name: "a plain script",
        argv: ["bash", "-ec", `mkdir ${dir}/plain; cd ${dir}/plain\n${script}`],
        prepare: () => wipe(`${dir}/plain`),
      },
    ]),
  );
}

/** A pure build of a library, after one line of it has changed. */
export function ccache({ dir, rs, longRuns }: BenchmarkContext): void {
  sh("tar", "-xf", fetchTarball("oniguruma"), "-C", dir, "--one-top-level=source", "--strip-components=1");
  let patches = 0;
  const prepare = () =>
    Deno.writeTextFileSync(`${dir}/source/src/regerror.c`, `int patch${++patches};\n`, { append: true });
  const install = (...flags: string[]) =>
    rs(`${dir}/home`, `${dir}/root`, "install", "--pure", `--source=oniguruma=${dir}/source`, ...flags, "oniguruma");
  sh(...install("--ccache"));
  show(
    "Oniguruma after a one-line patch, pure",
    compare(longRuns, [{ name: "--ccache", argv: install("--ccache"), prepare }, {
      name: "without",
      argv: install(),
      prepare,
    }]),
  );
}
