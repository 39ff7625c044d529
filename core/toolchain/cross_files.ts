import type { Layout } from "../layout.ts";
import { canRun, findFamily, findProcessor, isBigEndian } from "./triplet.ts";

/** CMake's toolchain file for a target whose compilers are in `bin`. With `isIsolated`, the root has the C library too. */
export function formatCmakeFile(triplet: string, { destdir, place }: Layout, bin: string, isIsolated: boolean): string {
  const settings = {
    SYSTEM_NAME: triplet.includes("-linux") ? "Linux" : "Generic",
    SYSTEM_PROCESSOR: findProcessor(triplet),
    C_COMPILER: `${bin}/${triplet}-gcc`,
    CXX_COMPILER: `${bin}/${triplet}-g++`,
    // Debian keeps a cross compiler's C library in a folder of the triplet's name.
    FIND_ROOT_PATH: [destdir ?? place, ...isIsolated ? [] : [`/usr/${triplet}`]].join(";"),
    FIND_ROOT_PATH_MODE_PROGRAM: "NEVER",
    ...Object.fromEntries(["LIBRARY", "INCLUDE", "PACKAGE"].map((kind) => [`FIND_ROOT_PATH_MODE_${kind}`, "ONLY"])),
    ...canRun(triplet) && { CROSSCOMPILING_EMULATOR: "env" },
  };
  const lines = Object.entries(settings).map(([name, value]) => `set(CMAKE_${name} [==[${value}]==])\n`);
  return `${lines.join("")}list(APPEND CMAKE_PREFIX_PATH [==[${place}]==])\n`;
}

/** Meson's cross file for a target. */
export function formatMesonFile(triplet: string): string {
  return `[binaries]
c = '${triplet}-gcc'
cpp = '${triplet}-g++'
ar = '${triplet}-ar'
strip = '${triplet}-strip'
pkgconfig = 'pkg-config'
pkg-config = 'pkg-config'
cmake = 'cmake'

[host_machine]
system = '${triplet.includes("-linux") ? "linux" : "none"}'
cpu_family = '${findFamily(triplet)}'
cpu = '${findProcessor(triplet)}'
endian = '${isBigEndian(triplet) ? "big" : "little"}'

[properties]
needs_exe_wrapper = ${!canRun(triplet)}
`;
}
