import type { Entry } from "../types.ts";
import { autotools } from "./autotools.ts";
import { cmake } from "./cmake.ts";
import { make } from "./make.ts";
import { meson } from "./meson.ts";
import { perl } from "./perl.ts";
import { firstFile, type Style } from "./style.ts";

type StyleName = NonNullable<Entry["style"]>;

/** The styles that a recipe can name. */
export const STYLES: Record<StyleName, Style> = { autotools, cmake, meson, make, perl };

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
