import { readBytes, walk } from "../../core/disk/files.ts";
import { RsError } from "../../core/error.ts";
import type { Entry } from "../types.ts";
import { type Bench, destdirArgs, firstFile, jobsFlag, type Style } from "./style.ts";

/** A hand-written Makefile. Some call the prefix `PREFIX` and some `prefix`, so it is given as both. */
export const make: Style = {
  async make(bench, args, entry): Promise<void> {
    if (hasMakefile(bench, args, entry)) {
      await bench.run("make", jobsFlag(bench), ...variables(bench, bench.layout.prefix), ...args);
    }
  },
  async makeInstall(bench, args, entry): Promise<void> {
    const { prefix, place, destdir } = bench.layout;
    if (!hasMakefile(bench, args, entry)) return;
    // One that knows no DESTDIR would write to the real prefix, outside the root.
    const where = destdir && !mentionsDestdir(bench.source)
      ? variables(bench, place)
      : [...variables(bench, prefix), ...destdirArgs(bench)];
    await bench.run("make", "install", ...where, ...args);
  },
};

function variables({ source, dir }: Bench, prefix: string): string[] {
  const makefile = dir !== source && !findMakefile(dir) && findMakefile(source);
  return [
    ...makefile ? ["-f", `${source}/${makefile}`, `VPATH=${source}`] : [],
    `PREFIX=${prefix}`,
    `prefix=${prefix}`,
  ];
}

function findMakefile(folder: string): string | undefined {
  return firstFile(folder, "GNUmakefile", "makefile", "Makefile");
}

/** With none, a recipe that installs by its own steps, or has no source at all, has simply nothing to make. */
function hasMakefile({ source, dir, site }: Bench, args: readonly string[], entry: Entry): boolean {
  if (findMakefile(dir) || findMakefile(source) || args.length > 0) return true;
  if (entry.makeInstall !== undefined || entry.postMakeInstall || walk(site.top).next().done) return false;
  throw new RsError("build", "the source has no configure, CMakeLists.txt, meson.build, Makefile.PL or Makefile", {
    hint: "Give the recipe a subdir, or steps of its own.",
  });
}

function mentionsDestdir(source: string): boolean {
  return walk(source).some(([path, { kind }]) =>
    kind === "file" && /makefile[^/]*$|\.ma?k$/i.test(path) &&
    new TextDecoder().decode(readBytes(`${source}/${path}`)).includes("DESTDIR")
  );
}
