import { disk } from "../../core/fs/disk.ts";
import { copyNode, createFile, isFolder, makeFolders, readBytes, removeTree, walk } from "../../core/fs/files.ts";
import { decodeName, encodeName } from "../../core/fs/names.ts";
import { dirname } from "../../core/posix.ts";
import type { Perl } from "./perl.ts";

/** A file that an install copies. */
export interface Placement {
  from: string;
  /** Relative to the prefix. */
  to: string;
  executable: boolean;
  /** Its content, where that is not the source's. */
  text?: string;
}

/** A file that make puts, or would put, in `blib`. */
export interface BlibFile {
  /** Where its content is. */
  from: string;
  /** Relative to `blib`. */
  path: string;
  executable: boolean;
}

/** Installs files below a prefix as ExtUtils::Install would: read-only, and with their source's time. */
export function placeFiles(placements: Placement[], prefix: string): void {
  const folders = new Set<string>();
  for (const { from, to, executable, text } of placements) {
    const file = `${prefix}/${to}`;
    if (!folders.has(dirname(file))) makeOpenFolders(dirname(file));
    folders.add(dirname(file));
    if (text === undefined) copyNode(from, file);
    else createFile(file, encodeName(text));
    disk.chmod(file, executable ? 0o555 : 0o444);
  }
}

function makeOpenFolders(folder: string): void {
  if (isFolder(folder)) return;
  makeOpenFolders(dirname(folder));
  makeFolders(folder);
  disk.chmod(folder, 0o755);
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
export function listPlainFiles(folder: string): { path: string; executable: boolean }[] | undefined {
  if (disk.lstat(folder)?.kind === "symlink") return;
  const found = isFolder(folder) ? [...walk(folder)].filter(([, { kind }]) => kind !== "folder") : [];
  if (found.some(([, { kind }]) => kind !== "file")) return;
  return found.map(([path, { mode }]) => ({ path, executable: (mode & 0o111) !== 0 }));
}

/** Where ExtUtils::Install would copy the files of `blib`. Undefined if there are manual pages, or two for one place. */
export function placeBlib({ archname }: Perl, blib: BlibFile[]): Placement[] | undefined {
  const files = blib.filter(({ path }) => !path.endsWith("/.exists"));
  // A distribution with anything compiled goes to the architecture's folder whole.
  const library = files.some(({ path }) => path.startsWith("arch/")) ? `lib/perl5/${archname}` : "lib/perl5";
  const places = new Map([["lib", library], ["arch", library], ["bin", "bin"], ["script", "bin"]]);
  const placements = files.flatMap(({ from, path, executable }) => {
    const [area, ...rest] = path.split("/");
    return places.has(area) && rest.length > 0 ? { from, to: [places.get(area), ...rest].join("/"), executable } : [];
  });
  return new Set(placements.map(({ to }) => to)).size === files.length ? placements : undefined;
}

/** Whether AutoSplit might make more files of a module. It never does of one that does not name AutoLoader. */
export function mayAutoSplit(file: string): boolean {
  return file.endsWith(".pm") && new TextDecoder().decode(readBytes(file)).includes("AutoLoader");
}

/** A script whose first line names the target perl. Undefined where MakeMaker and Module::Build::Tiny could differ. */
export function adaptScript({ startperl }: Perl, from: string, to: string): Placement | undefined {
  const text = decodeName(readBytes(from));
  if (!text.trimStart().startsWith("#!")) return { from, to, executable: true };
  const first = ["#!perl\n", `${startperl}\n`].find((line) => text.startsWith(line));
  if (!first || !/^#!\S*\/perl\S*$/.test(startperl) || text.includes("\0")) return;
  return { from, to, executable: true, text: `${startperl}\n${text.slice(first.length)}` };
}
