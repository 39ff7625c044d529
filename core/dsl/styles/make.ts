import { RsError } from "../../error.ts";
import { readBytes, walk } from "../../fs/files.ts";
import { canRun } from "../../toolchain/triplet.ts";
import type { Entry } from "../types.ts";
import { destdirArgs, firstFile, jobsFlag, type Style, type StyleContext } from "./style.ts";

const CROSS_TOOLS = ["CC", "CXX", "RANLIB", "STRIP"];

/** A hand-written Makefile. Some call the prefix `PREFIX` and some `prefix`, so it is given as both. */
export const make: Style = {
  async make(step, args, entry): Promise<void> {
    if (hasMakefile(step, args, entry)) {
      await step.runParallel(["make", jobsFlag(step), ...variables(step, step.layout.prefix), ...args]);
    }
  },
  async makeInstall(step, args, entry): Promise<void> {
    const { prefix, place, destdir } = step.layout;
    if (!hasMakefile(step, args, entry)) return;
    // One that knows no DESTDIR would write to the real prefix, outside the root.
    const where = destdir && !mentionsDestdir(step.source)
      ? variables(step, place)
      : [...variables(step, prefix), ...destdirArgs(step)];
    await step.run("make", "install", ...where, ...args);
  },
};

function variables({ source, dir, toolchain, buildEnv }: StyleContext, prefix: string): string[] {
  const makefile = dir !== source && !findMakefile(dir) && findMakefile(source);
  return [
    ...makefile ? ["-f", `${source}/${makefile}`, `VPATH=${source}`] : [],
    `PREFIX=${prefix}`,
    `prefix=${prefix}`,
    // A Makefile's own `CC = gcc` wins over the environment, and not over these.
    ...toolchain?.triplet && !canRun(toolchain.triplet)
      ? CROSS_TOOLS.map((name) => `${name}=${buildEnv.env[name]}`)
      : [],
  ];
}

/** The name of the file that make would read in a folder. */
export function findMakefile(folder: string): string | undefined {
  return firstFile(folder, "GNUmakefile", "makefile", "Makefile");
}

/** With none, a recipe that installs by its own steps, or has no source at all, has simply nothing to make. */
function hasMakefile({ source, dir, buildEnv }: StyleContext, args: readonly string[], entry: Entry): boolean {
  if (findMakefile(dir) || findMakefile(source) || args.length > 0) return true;
  if (entry.makeInstall !== undefined || entry.postMakeInstall || walk(buildEnv.top).next().done) return false;
  throw new RsError("build", "the source has no configure, CMakeLists.txt, meson.build, Makefile.PL or Makefile", {
    hint: "Give the recipe a subdir, a style, or steps of its own.",
  });
}

function mentionsDestdir(source: string): boolean {
  return walk(source).some(([path, { kind }]) =>
    kind === "file" && /makefile[^/]*$|\.ma?k$/i.test(path) &&
    new TextDecoder().decode(readBytes(`${source}/${path}`)).includes("DESTDIR")
  );
}
