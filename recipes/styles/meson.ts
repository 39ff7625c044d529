import { type Bench, firstFile, jobsFlag, type Style } from "./style.ts";

/** Meson, which never builds in the source itself. */
export const meson: Style = {
  separateBuild: true,
  configure: ({ source, dir, layout, run }, args) =>
    run(
      ...["meson", "setup", `--prefix=${layout.prefix}`, "--libdir=lib", "--buildtype=release", ...args],
      ...[dir === source ? "build" : ".", source],
    ),
  make: (bench, args) => bench.run("meson", "compile", "-C", treeOf(bench), jobsFlag(bench), ...args),
  makeInstall: (bench, args) => bench.run("meson", "install", "-C", treeOf(bench), "--no-rebuild", ...args),
};

function treeOf({ dir }: Bench): string {
  return firstFile(dir, "build.ninja") ? "." : "build";
}
