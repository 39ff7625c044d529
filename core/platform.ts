/** The system that packages built here run on. A program needs its distribution's libraries, so that is part of it. */
export const PLATFORM: string = [Deno.build.target, ...distribution()].join(" ");

/** The folders of a prefix in which libraries are put: the usual one, Red Hat's and Debian's. */
export const LIBRARY_FOLDERS: readonly string[] = ["lib", "lib64", `lib/${Deno.build.arch}-linux-gnu`];

/** Those in which pkg-config's files are put. */
export const PKG_CONFIG_FOLDERS: readonly string[] = [...LIBRARY_FOLDERS, "share"].map((it) => `${it}/pkgconfig`);

/** The library folders of a prefix, as absolute paths. */
export function listLibraryFolders(prefix: string): string[] {
  return LIBRARY_FOLDERS.map((folder) => `${prefix === "/" ? "" : prefix}/${folder}`);
}

function distribution(): string[] {
  try {
    const text = Deno.readTextFileSync("/etc/os-release");
    return ["ID", "VERSION_ID"].flatMap((name) => new RegExp(`^${name}="?([^"\n]+)`, "m").exec(text)?.[1] ?? []);
  } catch {
    return [];
  }
}
