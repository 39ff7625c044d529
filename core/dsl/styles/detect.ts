import type { Entry } from "../types.ts";
import { autotools } from "./autotools.ts";
import { cmake } from "./cmake.ts";
import { findMakefile, make } from "./make.ts";
import { meson } from "./meson.ts";
import { isNpmSource, npm } from "./npm.ts";
import { perl } from "./perl.ts";
import { isPythonSource, python } from "./python.ts";
import { firstFile, hasWorkFolder, type Style, type StyleContext } from "./style.ts";

type StyleName = NonNullable<Entry["style"]>;

/** Any step of the recipe may generate a Makefile, so only when make's turn has come is it known that there is none. */
const makeOrPackage: Style = {
  make: (step, args, entry) => chooseLastResort(step, args, entry).make!(step, args, entry),
  makeInstall: (step, args, entry) => chooseLastResort(step, args, entry).makeInstall!(step, args, entry),
};

/** The styles that a recipe can name. */
export const STYLES: Record<StyleName, Style> = { autotools, cmake, meson, make: makeOrPackage, perl, python, npm };

// In order of the tools that they need: a release's own `configure` needs none.
const SIGNS: [StyleName, ...string[]][] = [
  ["perl", "Makefile.PL", "Build.PL"],
  ["autotools", "configure"],
  ["autotools", "configure.ac", "configure.in"],
  ["cmake", "CMakeLists.txt"],
  ["meson", "meson.build"],
];

/** The style that a source's files call for. */
export function detectStyle(source: string): StyleName {
  return SIGNS.find(([, ...names]) => firstFile(source, ...names))?.[0] ?? "make";
}

/** The style of a source that is a Python or an npm package. Many sources of other kinds look like one as well. */
export function detectPackageStyle(source: string): "python" | "npm" | undefined {
  return isPythonSource(source) ? "python" : isNpmSource(source) ? "npm" : undefined;
}

/** make, unless it could only fail and the source is a package. */
function chooseLastResort(step: StyleContext, args: readonly string[], entry: Entry): Style {
  // Building a package may itself leave a Makefile.
  const begun = (["python", "npm"] as const).find((name) => hasWorkFolder(step, name));
  if (entry.style || args.length > 0 || entry.makeInstall !== undefined || entry.postMakeInstall) return make;
  const name = begun ??
    (findMakefile(step.dir) ?? findMakefile(step.source) ? undefined : detectPackageStyle(step.source));
  return name ? STYLES[name] : make;
}
