import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFile, listIfFolder, makeFolders, removeTree } from "../fs/files.ts";
import { resolveInside } from "../fs/resolve_inside.ts";
import { realPath } from "../layout.ts";
import { readElf } from "../observe/elf.ts";
import { isLibraryName, listSystemLibraries } from "../observe/linkage.ts";
import { withoutRoot } from "../observe/variables.ts";
import { nameOf } from "../paths.ts";
import { LIBRARY_FOLDERS, listLibraryFolders } from "../platform.ts";
import { dirname } from "../posix.ts";
import { quote } from "../process/quote.ts";
import { formatCmakeFile, formatMesonFile } from "./cross_files.ts";
import { findLibc, findTriplet, type Libc } from "./sysroot.ts";
import { canRun, findLibcName } from "./triplet.ts";
import { forward, wrapCompiler, wrapLinker, wrapPkgConfig } from "./wrappers.ts";

// Where a build runs on this machine and its result in another root, the two are kept apart:
//
// - The machine's programs come first on the PATH, and no library of the root takes the place of one of the machine's.
// - What the build links gets a loader and an rpath that lead into the root, so that it can run at once. Those go
//   through the folder `run`, and are taken out again before the package is made.
// - For a target, the compilers see only the root's headers and libraries.

const BINUTILS = ["ar", "as", "ld", "nm", "objcopy", "objdump", "ranlib", "readelf", "strip"];
const LINKERS = ["ld", "ld.bfd", "ld.gold", "ld.lld", "ld.mold"];
const COMPILERS = { gcc: ["gcc", "cc"], "g++": ["g++", "c++"] };
/** These would bring the machine's headers and libraries into a target's build, or the other way round. */
const SEARCH_PATHS = /^(CPATH|C(PLUS)?_INCLUDE_PATH|LIBRARY_PATH|LD_RUN_PATH|CMAKE_PREFIX_PATH|PKG_CONFIG_\w+)$/;

/** The folder of a build through which its programs find the root's loader and libraries. */
export function findRunFolder(scratch: string): string {
  return `${scratch}/toolchain/run`;
}

/** The compilers and other tools of one build that is kept apart from its root. */
export class Toolchain {
  /** Undefined where the root uses the machine's own C library. */
  readonly triplet?: string;
  readonly folder: string;
  /** The machine's own PATH. */
  readonly #path: string[];
  readonly #answers = new Map<string, string>();

  /** `seen` gives a text as the build's programs have to see it. `toolsRoot` holds its build dependencies. */
  constructor(
    readonly context: BuildContext,
    readonly scratch: string,
    path: string,
    readonly seen: (text: string) => string,
    readonly toolsRoot?: string,
  ) {
    this.triplet = findTriplet(context);
    this.folder = `${scratch}/toolchain`;
    const own = toolsRoot ? [`${toolsRoot}/bin`, `${toolsRoot}/sbin`] : [];
    this.#path = [...own, ...withoutRoot(path, context.layout.root).split(":").filter(Boolean)];
  }

  /** Sets the variables that lead a build to these tools. */
  configure(env: Record<string, string>): void {
    const { folder, triplet, context: { layout: { place, root } } } = this;
    const inRoot = place.includes(":") ? [] : [`${place}/bin`, `${place}/sbin`];
    env.PATH = [`${folder}/tested`, `${folder}/bin`, ...this.#path, ...inRoot].join(":");
    const inherited = withoutRoot(env.LD_LIBRARY_PATH ?? "", root);
    env.LD_LIBRARY_PATH = [inherited, triplet ? "" : `${folder}/lib`].filter(Boolean).join(":");
    if (!env.LD_LIBRARY_PATH) delete env.LD_LIBRARY_PATH;
    this.refresh();
    if (!triplet) return;
    for (const name of ["PERL5LIB", "PYTHONPATH", "NODE_PATH"]) env[name] = withoutRoot(env[name] ?? "", root);
    for (const name of Object.keys(env)) if (SEARCH_PATHS.test(name)) delete env[name];
    for (const name of BINUTILS) if (name !== "as") env[name.toUpperCase()] = `${triplet}-${name}`;
    Object.assign(env, { CHOST: triplet, CC: `${triplet}-gcc`, CXX: `${triplet}-g++`, PKG_CONFIG: "pkg-config" });
    Object.assign(env, {
      CC_FOR_BUILD: "build-gcc",
      CXX_FOR_BUILD: "build-g++",
      BUILD_CC: "build-gcc",
      HOSTCC: "build-gcc",
    });
    env.CMAKE_TOOLCHAIN_FILE = `${folder}/toolchain.cmake`;
  }

  /** Writes the tools for the root as it is now. `tested` are the paths in it of programs that are to come first. */
  refresh(tested: string[] = []): void {
    const { folder, triplet, context: { layout } } = this;
    removeTree(folder);
    for (const name of ["bin", "lib", "run"]) makeFolders(`${folder}/${name}`);
    listLibraryFolders(layout.place, this.triplet).forEach((lib, index) =>
      disk.symlink(lib, `${findRunFolder(this.scratch)}/${index}`)
    );
    const pkgConfig = this.#find("pkg-config");
    const searched = triplet &&
      [...listLibraryFolders(layout.place, triplet), `${layout.place}/share`].map((it) => `${it}/pkgconfig`).join(":");
    if (pkgConfig) this.#write("bin/pkg-config", wrapPkgConfig(pkgConfig, layout.destdir, searched));
    if (triplet) this.#writeCompilers(triplet);
    else this.#serveStaged();
    for (const path of layout.destdir ? tested : []) this.#expose(path);
  }

  /** With the machine's own compilers, which find the root by the usual variables. */
  #serveStaged(): void {
    const { place } = this.context.layout;
    for (const name of LINKERS) {
      const linker = this.#find(name);
      if (linker) this.#write(`bin/${name}`, wrapLinker({ linker, always: [], dynamic: this.#listRunPaths() }));
    }
    // For the root's programs. A library that the machine has too is left out, since its own programs would load it.
    const isSupplied = listSystemLibraries();
    for (const lib of listLibraryFolders(place, this.triplet)) {
      for (
        const { name } of listIfFolder(realPath(lib)).filter(({ name }) => isLibraryName(name) && !isSupplied(name))
      ) {
        if (!disk.lstat(`${this.folder}/lib/${name}`)) {
          disk.symlink(this.#resolve(`${lib}/${name}`), `${this.folder}/lib/${name}`);
        }
      }
    }
  }

  #writeCompilers(triplet: string): void {
    const { layout, layout: { place, destdir } } = this.context;
    const libc = findLibc(layout);
    const cross = this.#find(`${triplet}-gcc`);
    const gcc = cross && !(libc && canRun(triplet)) ? cross : canRun(triplet) ? this.#find("gcc") : undefined;
    if (!gcc) {
      throw new RsError("missing-tool", `There is no compiler for ${triplet}: ${triplet}-gcc is not on the PATH`, {
        hint: `On Debian, install gcc-${triplet}.`,
      });
    }
    // The compiler's own C library is then not the target's.
    const isIsolated = libc !== undefined || !cross && findLibcName(triplet) !== undefined;
    const own = dirname(this.#ask(gcc, "-print-libgcc-file-name"));
    const sysroot = `--sysroot=${destdir ?? place}`;
    const hasSysroot = isIsolated ||
      this.#ask(gcc, sysroot, "-print-file-name=crt1.o").startsWith("/") && !canRun(triplet);
    const flags = [`-B${this.folder}/linker/`, ...hasSysroot ? [sysroot] : []];
    const includes = isIsolated
      ? ["-nostdinc", ...[`${place}/include`, `${own}/include`].flatMap((it) => ["-idirafter", it])]
      : ["-isystem", `${place}/include`];
    if (isIsolated) flags.push(`-B${libc ? dirname(libc.startFile) : `${place}/lib`}/`, "-static-libgcc");
    // A compiler that is itself a wrapper, as with ccache, would find these on the PATH and never end.
    const onMachine = `PATH=${quote(this.#path.join(":"))}\n`;
    for (const [name, aliases] of Object.entries(COMPILERS)) {
      const script = onMachine + wrapCompiler(layout, hasSysroot, [gcc.replace(/gcc$/, name), ...flags], includes);
      // A plain `cc` can be the target's only if what it compiles also runs here.
      const prefixes = [`${triplet}-`, ...canRun(triplet) && (libc || !isIsolated) ? [""] : []];
      for (const prefix of prefixes) for (const alias of aliases) this.#write(`bin/${prefix}${alias}`, script);
      const tools = this.toolsRoot;
      const search = tools ? ["-isystem", `${tools}/include`, `-L${tools}/lib`, `-Wl,-rpath,${tools}/lib`] : [];
      this.#write(`bin/build-${name}`, onMachine + forward([this.#find(name) ?? `/usr/bin/${name}`], search));
    }
    for (const name of BINUTILS.filter((name) => !this.#find(`${triplet}-${name}`))) {
      this.#write(`bin/${triplet}-${name}`, forward([this.#ask(gcc, `-print-prog-name=${name}`)]));
    }
    this.#writeLinker(gcc, isIsolated ? `${own}/..` : undefined, libc);
    createFile(
      `${this.folder}/toolchain.cmake`,
      this.seen(formatCmakeFile(triplet, layout, `${this.folder}/bin`, isIsolated)),
    );
    createFile(`${this.folder}/cross.ini`, formatMesonFile(triplet));
  }

  #writeLinker(gcc: string, dropped: string | undefined, libc?: Libc): void {
    const { place, prefix, destdir } = this.context.layout;
    const runs = destdir !== undefined && canRun(this.triplet);
    let loader = libc?.loader && `${listLibraryFolders(prefix, this.triplet)[0]}/${libc.loader}`;
    if (loader && runs) {
      const link = findRunFolder(this.scratch) + loader;
      makeFolders(dirname(link));
      disk.symlink(this.#resolve(destdir + loader), loader = link);
    }
    const linker = this.#ask(gcc, "-print-prog-name=ld");
    const libs = listLibraryFolders(place, this.triplet);
    const always = [...libs.map((lib) => `-L${lib}`), "-rpath-link", libs.join(":")];
    // In place, the paths in a C library's linker scripts are whole already.
    if (dropped) always.push("-nostdlib", ...destdir ? [] : ["--sysroot=/"]);
    const dynamic = [
      ...runs ? this.#listRunPaths() : [],
      ...listLibraryFolders(prefix, this.triplet).flatMap((lib) => ["-rpath", lib]),
    ];
    for (const name of LINKERS) {
      this.#write(
        `linker/${name}`,
        wrapLinker({ linker: name === "ld" ? linker : linker + name.slice(2), dropped, always, dynamic, loader }),
      );
    }
  }

  /** Lets a test run a program of a staged root by its name, on the root's loader and libraries. */
  #expose(path: string): void {
    const { root, place } = this.context.layout;
    const [name, file] = [nameOf(path), resolveInside(root, `/${path}`)];
    const named = `${this.folder}/tested/.named/${name}`;
    if (disk.lstat(named) || !isFile(file)) return;
    makeFolders(dirname(named));
    disk.symlink(file, named);
    const interpreter = readElf(file)?.interpreter;
    const loader = interpreter && [resolveInside(root, interpreter), interpreter].find(isFile);
    const start = loader
      ? [loader, "--library-path", listLibraryFolders(place, this.triplet).join(":"), named]
      : [`${root}/${path}`];
    this.#write(`tested/${name}`, forward(!loader && !isFile(start[0]) ? [named] : start));
  }

  #listRunPaths(): string[] {
    return LIBRARY_FOLDERS.flatMap((_, index) => ["-rpath", `${findRunFolder(this.scratch)}/${index}`]);
  }

  /** Where a path in a staged root leads. Its absolute symlinks mean the root's files, and not the machine's. */
  #resolve(path: string): string {
    const { root } = this.context.layout;
    return resolveInside(root, path.slice(root.length));
  }

  #find(name: string): string | undefined {
    return this.#path.map((folder) => `${folder}/${name}`).find(isFile);
  }

  #ask(compiler: string, ...args: string[]): string {
    return this.#answers.getOrInsertComputed(args.join(), () => {
      const { stdout } = new Deno.Command(compiler, { args, env: { PATH: this.#path.join(":") }, clearEnv: true })
        .outputSync();
      return new TextDecoder().decode(stdout).trim();
    });
  }

  #write(name: string, script: string): void {
    makeFolders(dirname(`${this.folder}/${name}`));
    createFile(`${this.folder}/${name}`, `#!/bin/sh\n${this.seen(script)}\n`, 0o755);
  }
}
