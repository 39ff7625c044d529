import type { BuildContext } from "../context.ts";
import { isFile, listIfFolder } from "../fs/files.ts";
import { type Layout, realPath } from "../layout.ts";
import { listLibraryFolders } from "../platform.ts";
import { HOST_TRIPLET } from "./triplet.ts";

const LOADER = /^ld(-linux|-musl|-uClibc|64).*\.so\.\d+$/;

/** The C library that a root has of its own. */
export interface Libc {
  /** Its start file, by which its package is known, as a path on this machine. */
  startFile: string;
  /** The name of its dynamic loader in the prefix's `lib`, if it has one. */
  loader?: string;
}

/** The name of the dynamic loader in a prefix, if it has one. */
export function findLoader(place: string): string | undefined {
  return listIfFolder(realPath(`${place}/lib`)).map(({ name }) => name).sort().find((name) => LOADER.test(name));
}

/** Undefined where programs for the root use the C library of the machine, or of a cross compiler. */
export function findLibc({ place }: Layout): Libc | undefined {
  const startFile = listLibraryFolders(place).map((folder) => `${folder}/crt1.o`).find(isFile);
  return startFile ? { startFile, loader: findLoader(place) } : undefined;
}

/** The triplet to compile for: the one that was given or, when bootstrapping, that of the root's own C library. */
export function findTriplet({ target, bootstrap, layout }: BuildContext): string | undefined {
  const libc = !target && bootstrap ? findLibc(layout) : undefined;
  return target ?? (libc && (libc.loader?.includes("musl") ? HOST_TRIPLET.replace(/gnu$/, "musl") : HOST_TRIPLET));
}

/** Whether builds run on this machine and their results elsewhere, so that the root's programs are not its tools. */
export function isApart(context: BuildContext): boolean {
  return !context.chroot && (context.layout.destdir !== undefined || findTriplet(context) !== undefined);
}
