import { disk } from "../../fs/disk.ts";
import { canRun, HOST_TRIPLET } from "../../toolchain/triplet.ts";
import { destdirArgs, firstFile, jobsFlag, type Style } from "./style.ts";

/** `./configure && make && make install`. */
export const autotools: Style = {
  async configure({ buildEnv, source, dir, layout, toolchain, run }, args): Promise<void> {
    if (!firstFile(source, "configure")) await buildEnv.run(["autoreconf", "--force", "--install"], { cwd: source });
    const script = `${dir === source ? "." : source}/configure`;
    // A zip archive often loses the executable bit.
    const runnable = (disk.lstat(`${source}/configure`)?.mode ?? 0o100) & 0o100;
    const argv = [...runnable ? [] : ["sh"], script];
    const { triplet } = toolchain ?? {};
    // All of autoconf's take these, as they do --cache-file. One that is written by hand may not, and reads $CC or $CHOST.
    const takesHost = triplet && (buildEnv.previewed ||
      /--(host|cache-file)\b/.test((await buildEnv.capture([...argv, "--help"], { cwd: dir, quiet: true })).stdout));
    // Without --build, it runs its test programs, as long as they do run.
    const systems = takesHost ? [`--host=${triplet}`, ...canRun(triplet) ? [] : [`--build=${HOST_TRIPLET}`]] : [];
    await run(...argv, `--prefix=${layout.prefix}`, ...systems, ...args);
  },
  make: (step, args) => step.runParallel(["make", jobsFlag(step), ...args]),
  makeInstall: (step, args) => step.run("make", "install", ...destdirArgs(step), ...args),
};
