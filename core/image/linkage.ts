import { readBytes } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import type { Elf } from "../observe/elf.ts";
import { nameOf } from "../paths.ts";
import { dirname, join } from "../posix.ts";
import type { Programs } from "./programs.ts";
import type { ImageTree } from "./tree.ts";

/** Something that a file needs in order to run, and that the image lacks. */
export interface Missing {
  /** The file, as an absolute path in the image. */
  path: string;
  kind: "library" | "loader" | "interpreter";
  needed: string;
}

/** How a dynamic loader finds libraries. */
interface Loader {
  /** Whether it answers to a library's name itself. */
  provides(library: string): boolean;
  /** The paths that it tries after the files' own search paths. */
  listDefaults(library: string): string[];
  /** Whether a file's search path also serves the libraries that it loads. */
  inherits(elf: Elf): boolean;
}

/** An ELF file, under the path by which it was found. */
interface Loaded {
  path: string;
  elf: Elf;
  parent?: Loaded;
}

const MUSL_LOADER = /^ld-musl-(.+)\.so\.1$/;
const MUSL_PARTS = /^lib(c|pthread|rt|m|dl|util|xnet)\./;
const MUSL_FOLDERS = ["/lib", "/usr/local/lib", "/usr/lib"];
const GLIBC_FOLDERS = /^(usr\/)?lib(32|64|\/[^/]+-linux-gnu[^/]*)?$/;

/** The loaders and libraries that an image's ELF files need and would not find. This machine's play no part. */
export function findMissingLibraries(programs: Programs): Missing[] {
  const { tree, elves } = programs;
  const byName = Map.groupBy(tree.list(), ({ path }) => nameOf(path));
  const hasMusl = byName.keys().some((name) => MUSL_LOADER.test(name));
  const loaders = new Map<string, Loader>();
  return [...elves].flatMap(([entry, elf]): Missing[] => {
    const [path, { interpreter }] = [`/${entry.path}`, elf];
    if (!interpreter) {
      // Where a library looks depends on the program that loads it, so here any place will do.
      const isThere = (library: string): boolean =>
        hasMusl && MUSL_PARTS.test(library) ||
        !!byName.get(nameOf(library))?.some((it) => findFitting(programs, it.path, elf));
      return elf.needed.filter((it) => !isThere(it)).map((needed) => ({ path, kind: "library", needed }));
    }
    const loader = loaders.getOrInsertComputed(interpreter, () => describeLoader(tree, interpreter));
    const hasLoader = programs.findExecutable(interpreter) && findFitting(programs, interpreter, elf);
    const missing = loadProgram(programs, loader, { path, elf });
    return hasLoader ? missing : [...missing, { path, kind: "loader", needed: interpreter }];
  });
}

/** Loads breadth first, and each name once, as the loaders do. */
function loadProgram(programs: Programs, loader: Loader, program: Loaded): Missing[] {
  const [queue, seen, missing] = [[program], new Set<string>(), new Array<Missing>()];
  for (const parent of queue) {
    for (const needed of parent.elf.needed.filter((it) => !seen.has(it) && !loader.provides(it))) {
      seen.add(needed);
      const [found] = listCandidates(loader, parent, needed).flatMap((path) => {
        const elf = findFitting(programs, path, program.elf);
        return elf ? [{ path, elf, parent }] : [];
      });
      if (found) queue.push(found);
      else missing.push({ path: parent.path, kind: "library", needed });
    }
  }
  return missing;
}

function listCandidates(loader: Loader, file: Loaded, library: string): string[] {
  const expand = (text: string, { path }: Loaded): string =>
    text.replace(/\$(ORIGIN\b|\{ORIGIN\})/g, () => dirname(path));
  if (library.includes("/")) return [expand(library, file)];
  const searchers = [file];
  for (let above = file.parent; above && loader.inherits(file.elf); above = above.parent) {
    if (loader.inherits(above.elf)) searchers.push(above);
  }
  // Not normalized, since a `..` may follow a symlink.
  const folders = searchers.flatMap((it) => it.elf.runpath.map((folder) => expand(folder, it)));
  return [...folders.map((folder) => `${folder}/${library}`), ...loader.listDefaults(library)];
}

function findFitting({ tree, elves }: Programs, path: string, { machine }: Elf): Elf | undefined {
  const entry = tree.find(path);
  const elf = entry && elves.get(entry);
  return elf?.machine === machine ? elf : undefined;
}

function describeLoader(tree: ImageTree, interpreter: string): Loader {
  const read = (path: string): string | undefined => {
    const body = tree.find(path)?.body;
    return body && decodeName(readBytes(body));
  };
  const prefix = dirname(dirname(interpreter));
  const musl = MUSL_LOADER.exec(nameOf(interpreter));
  if (musl) {
    const folders = read(join(prefix, `etc/ld-musl-${musl[1]}.path`))?.split(/[:\n]/).filter(Boolean) ?? MUSL_FOLDERS;
    return {
      provides: (library) => MUSL_PARTS.test(library),
      listDefaults: (library) => folders.map((folder) => `${folder}/${library}`),
      inherits: () => true,
    };
  }
  // glibc reads only its cache, and not ld.so.conf. The cache ends in the libraries' paths, each closed by a NUL.
  const cached = ["/", prefix].flatMap((it) => read(join(it, "etc/ld.so.cache"))?.split("\0") ?? []);
  const folders = [
    dirname(`/${tree.resolve(interpreter) ?? ""}`),
    ...tree.list().filter(({ path }) => GLIBC_FOLDERS.test(path)).map(({ path }) => `/${path}`),
  ];
  return {
    provides: (library) => library === nameOf(interpreter),
    listDefaults: (library) => [
      ...cached.filter((path) => path.startsWith("/") && nameOf(path) === library),
      ...folders.map((folder) => join(folder, library)),
    ],
    inherits: ({ isInherited }) => isInherited,
  };
}
