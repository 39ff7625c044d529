import { disk } from "../../core/disk/disk.ts";
import { destdirArgs, firstFile, jobsFlag, type Style } from "./style.ts";

/** `./configure && make && make install`. */
export const autotools: Style = {
  async configure({ site, source, dir, layout, run }, args): Promise<void> {
    if (!firstFile(source, "configure")) await site.run(["autoreconf", "--force", "--install"], { cwd: source });
    const script = `${dir === source ? "." : source}/configure`;
    // A zip archive often loses the executable bit.
    const runnable = (disk.lstat(`${source}/configure`)?.mode ?? 0o100) & 0o100;
    await run(...runnable ? [] : ["sh"], script, `--prefix=${layout.prefix}`, ...args);
  },
  make: (bench, args) => bench.run("make", jobsFlag(bench), ...args),
  makeInstall: (bench, args) => bench.run("make", "install", ...destdirArgs(bench), ...args),
};
