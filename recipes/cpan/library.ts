import { attempt } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { hashFile, isFile, isFolder, makeFolders, removeTree, tempBeside } from "../../core/fs/files.ts";
import type { Layout } from "../../core/layout.ts";
import { NOBODY, type Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { childOf, within } from "../../core/paths.ts";
import { type FileEntry, hasContent } from "../../core/pool/entry.ts";
import { extract } from "../../core/pool/package_reader.ts";
import { ModuleVersions } from "./module_versions.ts";
import type { Perl } from "./perl.ts";
import { accepts } from "./range.ts";
import { type Prerequisite, toModuleFile } from "./request.ts";
import { compareVersionTexts } from "./version.ts";

/** A copy of a module. Its version takes running Perl, so it is found only when it matters. */
export interface Copy {
  /** None for one that no package holds. */
  pkg?: Package;
  version(): Promise<string | undefined>;
}

/** Whether there is a copy, and it is in range. */
export async function meets(copy: Copy | undefined, { range }: Prerequisite): Promise<boolean> {
  return copy !== undefined && (range.length === 0 || accepts(range, await copy.version()));
}

/** The modules that are at hand without a build: in core Perl, on the system, in the root and in the pool. */
export class Library implements AsyncDisposable {
  /** The root's library folders, relative to it, in the order in which perl looks. */
  readonly folders: string[];
  readonly #versions: ModuleVersions;
  readonly #coreModules: Set<string>;
  readonly #began = Date.now();
  #olderThanCore?: Promise<string[]>;
  #orphans?: Map<string, [Package, FileEntry][]>;

  /** `isRebuilt` tells the packages for another perl that are built again once they are asked for. */
  constructor(
    readonly perl: Perl,
    readonly layout: Layout,
    sandbox: boolean,
    readonly isRebuilt: (pkg: Package) => boolean,
  ) {
    const lib = childOf(within(layout.root, layout.place) ?? "", "lib/perl5");
    this.folders = [`${lib}/${perl.archname}`, lib];
    this.#versions = new ModuleVersions(perl, layout.home, sandbox);
    this.#coreModules = new Set(perl.coreModules);
  }

  /** It must be listed, and also be on disk: a perl may be built without a module, or have strangers in its folders. */
  inCore(module: string): Copy | undefined {
    if (module === "perl") return { version: () => Promise.resolve(this.perl.decimal) };
    const listed = this.#coreModules.size === 0 || this.#coreModules.has(module) || module === "Config";
    return listed ? this.#inFolders(module, this.perl.coreFolders) : undefined;
  }

  onSystem(module: string): Copy | undefined {
    return this.#inFolders(module, [...this.perl.otherFolders, ...this.perl.coreFolders]);
  }

  inRoot(store: Store, module: string): Copy | undefined {
    for (const folder of this.folders) {
      const path = `${folder}/${toModuleFile(module)}`;
      const claim = store.ledger.claims.stack(path).at(-1);
      const pkg = claim && claim.owner !== NOBODY ? store.ledger.find(claim.owner) : undefined;
      if (claim && pkg && claim.sha256) return this.#packed(store, module, pkg, claim);
      const file = childOf(this.layout.root, path);
      // A newer file may be that of an install in progress.
      if (pkg || (disk.lstat(file)?.ctime ?? Infinity) < this.#began) return { ...this.atPath(module, file), pkg };
    }
    // What was compiled for another perl lies in that one's folder.
    for (const pkg of store.ledger.installed().filter(this.isRebuilt)) {
      const { archname, path, url } = pkg.build?.notes ?? {};
      const claim = (path ?? url) &&
        store.ledger.claims.stack(`${this.folders[1]}/${archname}/${toModuleFile(module)}`).at(-1);
      if (claim && claim.owner === pkg.oid && claim.sha256) return this.#packed(store, module, pkg, claim);
    }
  }

  /** The copy that perl would find in the root at this moment, whoever owns it. */
  onDisk(module: string): Copy | undefined {
    return this.#inFolders(module, this.folders.map((folder) => childOf(this.layout.root, folder)));
  }

  /** The modules of which the root has an older copy than core Perl, each with its version. */
  olderThanCore(): Promise<string[]> {
    return this.#olderThanCore ??= this.#findOlderThanCore();
  }

  async #findOlderThanCore(): Promise<string[]> {
    const tops = new Set(
      this.folders.map((folder) => childOf(this.layout.root, folder)).filter(isFolder)
        .flatMap((folder) => disk.list(`${folder}/`)).map(({ name }) => name.replace(/\.pm$/, "")),
    );
    const older: string[] = [];
    for (const module of this.perl.coreModules.filter((it) => tops.has(it.split("::")[0])).sort()) {
      const [own, core] = [this.onDisk(module), this.inCore(module)];
      if (!own || !core || compareVersionTexts(await own.version(), await core.version()) >= 0) continue;
      older.push(`${module} ${await own.version()}`);
    }
    return older;
  }

  /** The copies in orphans, newest first. */
  inPool(store: Store, module: string): (Copy & { pkg: Package })[] {
    this.#orphans ??= this.#listOrphans(store);
    return this.folders.flatMap((folder) => this.#orphans?.get(`${folder}/${toModuleFile(module)}`) ?? [])
      .map(([pkg, entry]) => ({ ...this.#packed(store, module, pkg, entry), pkg }));
  }

  /** Whether a version of a distribution that is out of the root, though only just, has a module's file. */
  wasIn({ ledger, pool }: Store, name: string, module: string): boolean {
    const paths = this.folders.map((folder) => `${folder}/${toModuleFile(module)}`);
    return ledger.packages().filter((pkg) => !pkg.installed && pkg.name === name)
      .some((pkg) => paths.some((path) => attempt(() => pool.locate(pkg))?.manifest.entries.has(path)));
  }

  /** The copy in a given file. */
  atPath(module: string, file: string): Copy {
    return { version: () => this.#versions.of(module, `${file} ${disk.lstat(file)?.stamp}`, () => ({ file })) };
  }

  /** The copy in a temporary file, whose version is remembered by its content. */
  inSource(module: string, file: string): Copy {
    return { version: () => this.#versions.of(module, hashFile(file), () => ({ file })) };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#versions[Symbol.asyncDispose]();
  }

  #inFolders(module: string, folders: string[]): Copy | undefined {
    const file = folders.map((folder) => `${folder}/${toModuleFile(module)}`).find(isFile);
    return file === undefined ? undefined : this.atPath(module, file);
  }

  /** The root's own file may change while perl reads it, so perl gets a copy. */
  #packed({ pool }: Store, module: string, pkg: Package, entry: FileEntry & { source?: string }): Copy {
    const open = (): { file: string } & Disposable => {
      makeFolders(`${this.layout.home}/indexes`);
      const [placed, file] = [childOf(this.layout.root, entry.path), tempBeside(`${this.layout.home}/indexes/module`)];
      const stat = disk.lstat(placed);
      if (stat && hasContent(placed, stat, entry)) Deno.copyFileSync(placed, file);
      else extract(pool.locate(pkg).file, new Map([[entry.link ?? entry.source ?? entry.path, file]]));
      return { file, [Symbol.dispose]: () => removeTree(file) };
    };
    return { pkg, version: () => this.#versions.of(module, entry.sha256 ?? "", open) };
  }

  #listOrphans({ ledger, pool }: Store): Map<string, [Package, FileEntry][]> {
    const modules = new Map<string, [Package, FileEntry][]>();
    for (const pkg of ledger.packages().filter(({ installed, build }) => !installed && build?.provider === "cpan")) {
      for (const entry of attempt(() => pool.locate(pkg))?.manifest.entries ?? []) {
        if (entry.kind === "file" && entry.path.endsWith(".pm")) modules.getOrInsert(entry.path, []).push([pkg, entry]);
      }
    }
    return modules;
  }
}
