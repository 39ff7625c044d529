import { dirname } from "node:path";
import { disk } from "../../core/disk/disk.ts";
import { copyNode, createFile, isFolder, makeFolders, readBytes, removeTree, walk } from "../../core/disk/files.ts";
import { decodeName, encodeName } from "../../core/disk/names.ts";
import type { Perl } from "./perl.ts";

/** A file that an install copies. */
export interface Placement {
  from: string;
  /** Relative to the prefix. */
  to: string;
  executable: boolean;
  /** Its content, where that is not the source's. */
  text?: string;
  /** The umask for the folders above it, where the installer sets its own, as Debian's MakeMaker does. */
  umask?: number;
}

/** Installs files below a prefix as ExtUtils::Install would: read-only, and with their source's time. */
export function placeFiles(placements: Placement[], prefix: string): void {
  const folders = new Set<string>();
  for (const { from, to, executable, text, umask } of placements) {
    const file = `${prefix}/${to}`;
    if (!folders.has(dirname(file))) makeFoldersUnder(umask, dirname(file));
    folders.add(dirname(file));
    if (text === undefined) copyNode(from, file);
    else createFile(file, encodeName(text));
    disk.chmod(file, executable ? 0o555 : 0o444);
  }
}

function makeFoldersUnder(umask: number | undefined, folder: string): void {
  if (umask === undefined) return makeFolders(folder);
  if (isFolder(folder)) return;
  makeFoldersUnder(umask, dirname(folder));
  makeFolders(folder);
  disk.chmod(folder, 0o777 & ~umask);
}

/** Lays the same files out as `blib`, which tests expect. */
export function makeBlib(placements: Placement[], top: string): void {
  removeTree(`${top}/blib`);
  for (const folder of ["lib", "arch"]) makeFolders(`${top}/blib/${folder}`);
  placeFiles(
    placements.map((it) => ({ ...it, to: it.to.replace(/^lib\/perl5\//, "lib/").replace(/^bin\//, "script/") })),
    `${top}/blib`,
  );
}

/** The files below a folder, or undefined if it holds a symlink or the like, on which installers disagree. */
export function plainFiles(folder: string): { path: string; executable: boolean }[] | undefined {
  if (disk.lstat(folder)?.kind === "symlink") return;
  const found = isFolder(folder) ? [...walk(folder)].filter(([, { kind }]) => kind !== "folder") : [];
  if (found.some(([, { kind }]) => kind !== "file")) return;
  return found.map(([path, { mode }]) => ({ path, executable: (mode & 0o111) !== 0 }));
}

/** A script whose first line names the target perl. Undefined where MakeMaker and Module::Build::Tiny could differ. */
export function scriptFor(perl: Perl, from: string, to: string): Placement | undefined {
  const text = decodeName(readBytes(from));
  const [first] = text.split("\n", 1);
  if (first === "#!perl") return { from, to, executable: true, text: perl.startperl + text.slice(first.length) };
  return !first.startsWith("#!") || first === perl.startperl ? { from, to, executable: true } : undefined;
}
