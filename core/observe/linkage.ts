import { attempt } from "../error.ts";
import { readBytes } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import { exists, type Layout } from "../layout.ts";
import { childOf, nameOf, within } from "../paths.ts";
import { listLibraryFolders } from "../platform.ts";
import type { FileEntry } from "../pool/entry.ts";
import { dirname, join, normalize } from "../posix.ts";
import { type Elf, readElf } from "./elf.ts";
import { withoutRoot } from "./variables.ts";

/** A library that a file needs. */
export interface Link {
  /** The program or library that needs it, relative to the root. */
  path: string;
  library: string;
  /** Where it is, as an absolute path. Absent if nothing supplies it. */
  found?: string;
}

const DEFAULT_FOLDERS = ["/lib", "/usr/lib", "/lib64", "/usr/lib64"];

/** Finds libraries as the dynamic loader would, without running anything. */
export class LinkChecker {
  readonly #elves = new Map<string, Elf | undefined>();
  #cache?: Map<string, string[]>;

  /** `locate` gives the place at which a path can be read, for files that have yet to enter the root. */
  constructor(readonly layout: Layout, readonly locate: (path: string) => string = (path) => path) {}

  /** The libraries that the ELF files among some entries need. */
  check(all: Iterable<Pick<FileEntry, "path" | "kind" | "mode">>): Link[] {
    const { root, place } = this.layout;
    const mayLoad = ({ kind, mode, path }: Pick<FileEntry, "path" | "kind" | "mode">): boolean =>
      isLibraryName(path) || kind === "file" && ((mode & 0o111) !== 0 || path.endsWith(".node"));
    const entries = Iterator.from(all).filter(mayLoad).toArray();
    const own = Map.groupBy(entries.filter(({ path }) => isLibraryName(path)), ({ path }) => nameOf(path));
    const candidates = entries.filter(({ kind }) => kind === "file");
    const links = candidates.flatMap(({ path }) => {
      const elf = this.#read(childOf(root, path));
      if (!elf) return [];
      // A library also finds what the program that loads it does, or has loaded.
      const hosts = (library: string): string[] =>
        elf.interpreter ? [] : [
          ...listLibraryFolders(place).map((it) => `${it}/${library}`),
          ...own.get(library)?.map((it) => childOf(root, it.path)) ?? [],
        ];
      return [...elf.needed, ...elf.interpreter ? [elf.interpreter] : []].flatMap((library): Link[] => {
        const places = [...this.#search(library, elf, childOf(root, path)), ...hosts(library)];
        const found = places.find((it) => this.#read(it)?.machine === elf.machine);
        // A program for another machine is not expected to run on this one.
        return found || elf.machine === this.#read(Deno.execPath())?.machine ? [{ path, library, found }] : [];
      });
    });
    const reported = new Set(links.filter(({ found }) => !found).map(({ library }) => library));
    return [
      ...links,
      ...candidates.flatMap(({ path }) => this.#findUnloadable(path)).filter(({ library }) => !reported.has(library)),
    ];
  }

  /** What a program's libraries in the root need in turn, and would not find when this program loads them. */
  #findUnloadable(path: string): Link[] {
    const { root } = this.layout;
    const program = this.#read(childOf(root, path));
    if (!program?.interpreter || program.machine !== this.#read(Deno.execPath())?.machine) return [];
    const [loaded, missing] = [new Set<string>(), new Array<Link>()];
    const queue = [{ file: childOf(root, path), elf: program, above: new Array<{ file: string; elf: Elf }>() }];
    for (const { file, elf, above } of queue) {
      for (const library of elf.needed.filter((it) => !loaded.has(it))) {
        loaded.add(library);
        const searchers = [{ file, elf }, ...elf.isInherited ? above.filter((it) => it.elf.isInherited) : []];
        const found = searchers.flatMap((it) => this.#search(library, it.elf, it.file)).find((it) =>
          this.#read(it)?.machine === elf.machine
        );
        if (!found) missing.push({ path, library });
        else if (within(root, found) !== undefined) {
          queue.push({ file: found, elf: this.#read(found)!, above: [{ file, elf }, ...above] });
        }
      }
    }
    return missing;
  }

  #search(library: string, { runpath }: Elf, file: string): string[] {
    const { destdir, place } = this.layout;
    // Under DESTDIR, the root will be `/` where its programs run.
    const both = (path: string): string[] =>
      destdir && within(destdir, path) === undefined ? [join(destdir, path), path] : [path];
    if (library.includes("/")) return library.startsWith("/") ? both(library) : [];
    const folders = runpath.map((it) => normalize(it.replace(/\$(ORIGIN\b|\{ORIGIN\})/g, () => dirname(file))));
    const staged = destdir ? [...listLibraryFolders(place), ...DEFAULT_FOLDERS.map((it) => join(destdir, it))] : [];
    const system = [
      ...(this.#cache ??= readLoaderCache()).get(library) ?? [],
      ...DEFAULT_FOLDERS.map((it) => `${it}/${library}`),
    ];
    const given = withoutRoot(Deno.env.get("LD_LIBRARY_PATH") ?? "", this.layout.root).split(":");
    const inFolders = (list: string[]): string[] =>
      list.filter((it) => it.startsWith("/")).map((it) => join(it, library));
    return [...inFolders([...folders.flatMap(both), ...staged]), ...system, ...inFolders(given)];
  }

  #read(path: string): Elf | undefined {
    return this.#elves.getOrInsertComputed(path, () => readElf(this.locate(path)));
  }
}

/** Whether a path is named as a shared library is. */
export function isLibraryName(path: string): boolean {
  return /\.so(\.[\w.]+)?$/.test(path);
}

/** A test for the names of the libraries that the machine itself supplies. */
export function listSystemLibraries(): (name: string) => boolean {
  const cached = readLoaderCache();
  return (name) => cached.has(name) || DEFAULT_FOLDERS.some((folder) => exists(`${folder}/${name}`));
}

/** The system's libraries by name. The cache ends in their paths, each closed by a NUL. */
function readLoaderCache(): Map<string, string[]> {
  const text = attempt(() => decodeName(readBytes("/etc/ld.so.cache"))) ?? "";
  return Map.groupBy(text.split("\0").filter((it) => it.startsWith("/") && it.includes(".so")), nameOf);
}
