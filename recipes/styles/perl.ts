import { type Bench, destdirArgs, firstFile, jobsFlag, type Style } from "./style.ts";

/** `Makefile.PL` or `Build.PL`, with dependencies left to the recipe. The prefix comes from the environment. */
export const perl: Style = {
  configure({ site, dir, run }, args): Promise<void> {
    site.env.PERL_USE_UNSAFE_INC ??= "1";
    return run("perl", firstFile(dir, "Makefile.PL") ?? "Build.PL", ...args);
  },
  make: (bench, args) => bench.run(...usesBuild(bench) ? ["perl", "./Build"] : ["make", jobsFlag(bench)], ...args),
  makeInstall(bench, args): Promise<void> {
    const { destdir } = bench.layout;
    if (!usesBuild(bench)) return bench.run("make", "install", ...destdirArgs(bench), ...args);
    return bench.run("perl", "./Build", "install", ...destdir ? ["--destdir", destdir] : [], ...args);
  },
};

function usesBuild({ dir }: Bench): boolean {
  return firstFile(dir, "Makefile", "Build") === "Build";
}
