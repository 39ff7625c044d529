import type { CapturedFiles } from "../capture/capture.ts";
import { RsError } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import { disk } from "../fs/disk.ts";
import { readBytes } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import type { Store } from "../ledger/store.ts";
import { LIMITS } from "../limits.ts";
import { countAppendedBytes, readElf } from "../observe/elf.ts";
import { type Link, LinkChecker } from "../observe/linkage.ts";
import { childOf, within } from "../paths.ts";
import { PLATFORM } from "../platform.ts";
import { describeFile } from "../pool/entry.ts";
import type { EntryList } from "../pool/entry_list.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import { RelocationScanner } from "../share/relocation_scanner.ts";
import { WrapperInPackage } from "../toolchain/ccache.ts";
import { canRun } from "../toolchain/triplet.ts";
import type { Blueprint } from "./blueprint.ts";

/** A new revision in the pool. */
export interface Packed {
  digest: string;
  entries: EntryList;
  relocatable: boolean;
  /** Whether a file holds the path of the home folder. */
  mentionsHome: boolean;
  /** The libraries that its files need. */
  links: Link[];
  /** Whether a path is one that its install was not shown. */
  wasHidden(path: string): boolean;
  /** It may hold another program's files. */
  doubtful?: boolean;
}

/** What else decides how captured files are packed. */
export interface PackOptions {
  shared: ReadonlySet<string>;
  /** No file is dated later, in milliseconds. NaN for no such limit. */
  epoch: number;
  home?: string;
  /** The folder through which the build ran its own programs, which no file may still lead to. */
  run?: string;
  /** The same for ccache's wrappers. */
  wrappers?: string;
}

/** Makes a package of what an install wrote, with the folders above it. */
export function pack(
  store: Store,
  { oid, closesFolders, pure }: Blueprint,
  captured: CapturedFiles,
  { shared, epoch, home, run, wrappers }: PackOptions,
): Omit<Packed, "wasHidden"> {
  const { layout, pool } = store;
  // The prefix lies in the root, or else is part of the cache's key.
  const search = new RelocationScanner(layout.root);
  const [homeSearch, runSearch, wrapperSearch] = [home, run, wrappers].map((path) =>
    path && path !== "/" ? new RelocationScanner(path) : undefined
  );
  const [uid, gid] = [Deno.uid() ?? 0, Deno.gid() ?? 0];
  const installer: [number, number] = pure ? [0, 0] : [uid, gid];
  const top = disk.lstat(layout.root)!;
  using writer = new PackageWriter(
    pool.scratch(),
    { prefix: layout.prefix, platform: PLATFORM, installer },
    (entry) => {
      const inspectors = [search, homeSearch, runSearch, wrapperSearch].map((it) => it?.inspect(entry));
      return (chunk) => inspectors.forEach((inspect) => inspect?.(chunk));
    },
  );
  for (const path of captured.paths.sortWithFolders()) {
    const file = childOf(captured.base, path);
    const stat = disk.lstat(file);
    if (!stat || stat.kind === "special") continue;
    const entry = describeFile(path, stat, file);
    // What a root that a group shares passes on to new files belongs to that root, and not to the package.
    if (top.mode & 0o2000 && entry.gid === top.gid) {
      entry.gid = gid;
      if (entry.kind === "folder" && entry.mode & 0o2000) entry.mode &= ~0o2020;
    }
    if (pure) {
      Object.assign(entry, entry.uid === uid && { uid: 0 }, entry.gid === gid && { gid: 0 }, { mtime: epoch || 0 });
    }
    if (entry.mtime > epoch) entry.mtime = epoch;
    if (closesFolders && entry.kind === "folder" && entry.mode === 0o775) entry.mode = 0o755;
    if (captured.replaced.has(path)) entry.replaces = true;
    if (entry.kind === "file" && shared.has(path) && entry.size < LIMITS.recordBytes / 8) {
      entry.fragment = decodeName(readBytes(file));
    }
    if (entry.target) { for (const it of [search, wrapperSearch]) it?.inspectLink(path, entry.target); }
    writer.add(entry, file, stat);
  }
  if (wrapperSearch?.mention !== undefined) {
    throw new WrapperInPackage("build", `its ${wrapperSearch.mention} would name the compiler by ccache's path`);
  }
  if (runSearch?.mention !== undefined) {
    throw new RsError(
      "build",
      `Cannot build ${oid}: its ${runSearch.mention} holds a program that runs only in the build's folder`,
      {
        oid,
        hint: "Link a program statically if it is to be packed into another file.",
      },
    );
  }
  const digest = writer.finish();
  pool.add({ oid, digest }, writer.file, "link");
  const { entries } = pool.locate({ oid, digest }).manifest;
  const locate = (file: string): string => {
    const path = within(layout.root, file);
    return path && entries.has(path) ? childOf(captured.base, path) : file;
  };
  const links = new LinkChecker(layout, locate).check(entries);
  return { digest, entries, relocatable: search.relocatable, mentionsHome: homeSearch?.mention !== undefined, links };
}

/** Strips the programs and shared libraries among what an install wrote. */
export async function strip({ context, processes }: Fetcher, { base, paths }: CapturedFiles): Promise<void> {
  const program = canRun(context.target) ? "strip" : `${context.target}-strip`;
  for (const file of paths.values().map((path) => childOf(base, path))) {
    const stat = disk.lstat(file);
    if (stat?.kind !== "file" || !readElf(file)) continue;
    if (countAppendedBytes(file) > 0) {
      context.emit({
        type: "warning",
        message: `${within(base, file)} is not stripped, since that would cut off the data at its end`,
      });
      continue;
    }
    disk.chmod(file, stat.mode | 0o200);
    // One for another machine is simply left as it is.
    await processes.run([program, "--strip-unneeded", "--", file], { signal: context.signal, onOutput: () => {} });
    disk.chmod(file, stat.mode);
  }
}
