/** The system that packages built here run on. A program needs its distribution's libraries, so that is part of it. */
export const PLATFORM: string = [Deno.build.target, ...distribution()].join(" ");

/** The folders of a prefix in which libraries are put: the usual one, Red Hat's and Debian's. */
export const LIBRARY_FOLDERS: readonly string[] = ["lib", "lib64", `lib/${Deno.build.arch}-linux-gnu`];

/** Those in which pkg-config's files are put. */
export const PKG_CONFIG_FOLDERS: readonly string[] = [...LIBRARY_FOLDERS, "share"].map((it) => `${it}/pkgconfig`);

/** The folder of a prefix for Python's modules. It names no version, so it is known before any of them is there. */
export const PYTHON_MODULES = "lib/python";

/** The one for Node's packages, which find each other there as siblings. */
export const NODE_MODULES = "lib/node_modules";

/** The library folders of a prefix, as absolute paths. `target` is the system that it is for, if not this one. */
export function listLibraryFolders(prefix: string, target?: string): string[] {
  return (target ? LIBRARY_FOLDERS.with(-1, `lib/${target}`) : LIBRARY_FOLDERS).map((folder) =>
    `${prefix === "/" ? "" : prefix}/${folder}`
  );
}

function distribution(): string[] {
  try {
    const text = Deno.readTextFileSync("/etc/os-release");
    return ["ID", "VERSION_ID"].flatMap((name) => new RegExp(`^${name}="?([^"\n]+)`, "m").exec(text)?.[1] ?? []);
  } catch {
    return [];
  }
}
