import { destdirArgs, firstFile, jobsFlag, type Style, type StyleContext } from "./style.ts";

/** `Makefile.PL` or `Build.PL`, with dependencies left to the recipe. The prefix comes from the environment. */
export const perl: Style = {
  configure({ buildEnv, dir, run }, args): Promise<void> {
    buildEnv.env.PERL_USE_UNSAFE_INC ??= "1";
    return run("perl", firstFile(dir, "Makefile.PL") ?? "Build.PL", ...args);
  },
  make: (step, args) =>
    usesBuild(step) ? step.run("perl", "./Build", ...args) : step.runParallel(["make", jobsFlag(step), ...args]),
  makeInstall(step, args): Promise<void> {
    const { destdir } = step.layout;
    if (!usesBuild(step)) return step.run("make", "install", ...destdirArgs(step), ...args);
    return step.run("perl", "./Build", "install", ...destdir ? ["--destdir", destdir] : [], ...args);
  },
};

function usesBuild({ dir }: StyleContext): boolean {
  return firstFile(dir, "Makefile", "Build") === "Build";
}
