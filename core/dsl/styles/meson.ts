import { listLibraryFolders } from "../../platform.ts";
import { quote } from "../../process/quote.ts";
import { firstFile, jobsFlag, type Style, type StyleContext } from "./style.ts";

/** Meson, which never builds in the source itself. */
export const meson: Style = {
  separateBuild: true,
  async configure({ buildEnv: { env }, source, dir, layout, toolchain, run }, args): Promise<void> {
    // Meson installs with only the rpaths that LDFLAGS names. Unlike make, it reads quotes there, so any prefix will do.
    const { LDFLAGS = "" } = env;
    const rpaths = listLibraryFolders(layout.prefix, toolchain?.triplet).map((lib) => `-Wl,-rpath,${lib}`);
    if (!LDFLAGS.includes(rpaths[0]) && !layout.prefix.includes(",")) {
      env.LDFLAGS = [...rpaths.map(quote), LDFLAGS].join(" ");
    }
    await run(
      ...["meson", "setup", `--prefix=${layout.prefix}`, "--libdir=lib", "--buildtype=release"],
      ...[...toolchain?.triplet ? ["--cross-file", `${toolchain.folder}/cross.ini`] : [], ...args],
      ...[dir === source ? "build" : ".", source],
    );
    env.LDFLAGS = LDFLAGS;
  },
  make: (step, args) => step.runParallel(["meson", "compile", "-C", findBuildTree(step), jobsFlag(step), ...args]),
  makeInstall: (step, args) => step.run("meson", "install", "-C", findBuildTree(step), "--no-rebuild", ...args),
};

function findBuildTree({ dir }: StyleContext): string {
  return firstFile(dir, "build.ninja") ? "." : "build";
}
