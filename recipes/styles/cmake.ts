import { type Bench, firstFile, jobsFlag, type Style } from "./style.ts";

/** CMake, with its default generator. */
export const cmake: Style = {
  separateBuild: true,
  configure: ({ source, layout: { prefix }, run }, args) =>
    run(
      ...["cmake", "-S", source, "-B", ".", `-DCMAKE_INSTALL_PREFIX=${prefix}`, "-DCMAKE_BUILD_TYPE=Release"],
      ...["-DCMAKE_INSTALL_LIBDIR=lib", `-DCMAKE_INSTALL_RPATH=${prefix}/lib`, ...args],
    ),
  make: (bench, args) =>
    bench.run("cmake", "--build", treeOf(bench), jobsFlag(bench), ...args.length ? ["--", ...args] : []),
  makeInstall: (bench, args) => bench.run("cmake", "--install", treeOf(bench), ...args),
};

/** A recipe's own `configure` most likely said `-B build`. */
function treeOf({ dir }: Bench): string {
  return !firstFile(dir, "CMakeCache.txt") && firstFile(dir, "build/CMakeCache.txt") ? "build" : ".";
}
