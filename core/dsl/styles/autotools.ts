import { disk } from "../../fs/disk.ts";
import { destdirArgs, firstFile, jobsFlag, type Style } from "./style.ts";

/** `./configure && make && make install`. */
export const autotools: Style = {
  async configure({ buildEnv, source, dir, layout, run }, args): Promise<void> {
    if (!firstFile(source, "configure")) await buildEnv.run(["autoreconf", "--force", "--install"], { cwd: source });
    const script = `${dir === source ? "." : source}/configure`;
    // A zip archive often loses the executable bit.
    const runnable = (disk.lstat(`${source}/configure`)?.mode ?? 0o100) & 0o100;
    await run(...runnable ? [] : ["sh"], script, `--prefix=${layout.prefix}`, ...args);
  },
  make: (step, args) => step.run("make", jobsFlag(step), ...args),
  makeInstall: (step, args) => step.run("make", "install", ...destdirArgs(step), ...args),
};
