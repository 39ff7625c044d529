import { listLibraryFolders } from "../../platform.ts";
import { firstFile, jobsFlag, type Style, type StyleContext } from "./style.ts";

/** CMake, with its default generator. */
export const cmake: Style = {
  separateBuild: true,
  configure: ({ source, layout: { prefix }, toolchain, run }, args) =>
    run(
      ...["cmake", "-S", source, "-B", ".", `-DCMAKE_INSTALL_PREFIX=${prefix}`, "-DCMAKE_BUILD_TYPE=Release"],
      ...[
        "-DCMAKE_INSTALL_LIBDIR=lib",
        `-DCMAKE_INSTALL_RPATH=${listLibraryFolders(prefix, toolchain?.triplet).join(";")}`,
        ...args,
      ],
    ),
  make: (step, args) =>
    step.runParallel(["cmake", "--build", findBuildTree(step), jobsFlag(step), ...args.length ? ["--", ...args] : []]),
  makeInstall: (step, args) => step.run("cmake", "--install", findBuildTree(step), ...args),
};

/** A recipe's own `configure` most likely said `-B build`. */
function findBuildTree({ dir }: StyleContext): string {
  return !firstFile(dir, "CMakeCache.txt") && firstFile(dir, "build/CMakeCache.txt") ? "build" : ".";
}
