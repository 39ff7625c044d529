import { quote } from "../../core/engine/quote.ts";
import { join } from "../../core/posix.ts";
import { type Bench, firstFile, jobsFlag, type Style } from "./style.ts";

/** Meson, which never builds in the source itself. */
export const meson: Style = {
  separateBuild: true,
  async configure({ site: { env }, source, dir, layout, run }, args): Promise<void> {
    // Meson installs with only the rpaths that LDFLAGS names. Unlike make, it reads quotes there, so any prefix will do.
    const { LDFLAGS = "" } = env;
    const rpath = `-Wl,-rpath,${join(layout.prefix, "lib")}`;
    if (!LDFLAGS.includes(rpath) && !layout.prefix.includes(",")) env.LDFLAGS = `${quote(rpath)} ${LDFLAGS}`;
    await run(
      ...["meson", "setup", `--prefix=${layout.prefix}`, "--libdir=lib", "--buildtype=release", ...args],
      ...[dir === source ? "build" : ".", source],
    );
    env.LDFLAGS = LDFLAGS;
  },
  make: (bench, args) => bench.run("meson", "compile", "-C", treeOf(bench), jobsFlag(bench), ...args),
  makeInstall: (bench, args) => bench.run("meson", "install", "-C", treeOf(bench), "--no-rebuild", ...args),
};

function treeOf({ dir }: Bench): string {
  return firstFile(dir, "build.ninja") ? "." : "build";
}
