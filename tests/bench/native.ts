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

/** Pure builds of two libraries after one line has changed: one that is mostly compiling, and one that is half configuring. */
export function ccache({ dir, rs, longRuns }: BenchmarkContext): void {
  for (const [name, file] of [["zstd", "lib/common/zstd_common.c"], ["oniguruma", "src/regerror.c"]]) {
    sh("tar", "-xf", fetchTarball(name), "-C", dir, `--one-top-level=${name}`, "--strip-components=1");
    let patches = 0;
    const prepare = () =>
      Deno.writeTextFileSync(`${dir}/${name}/${file}`, `int patch${++patches};\n`, { append: true });
    const install = (...flags: string[]) =>
      rs(`${dir}/home`, `${dir}/root`, "install", "--pure", `--source=${name}=${dir}/${name}`, ...flags, name);
    sh(...install("--ccache"));
    show(
      `${name} after a one-line patch, pure`,
      compare(longRuns, [{ name: "--ccache", argv: install("--ccache"), prepare }, {
        name: "without",
        argv: install(),
        prepare,
      }]),
    );
  }
}
