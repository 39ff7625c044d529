import { Buffer } from "node:buffer";
import type { CapturedFiles } from "../capture/capture.ts";
import type { Fetcher } from "../fetch/source.ts";
import { disk } from "../fs/disk.ts";
import { readBytes, readChunks } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import type { Store } from "../ledger/store.ts";
import { LIMITS } from "../limits.ts";
import { ancestorsOf, childOf } from "../paths.ts";
import { PLATFORM } from "../platform.ts";
import { describeFile, type FileEntry } from "../pool/entry.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import { RelocationScanner } from "../share/relocation_scanner.ts";
import type { Blueprint } from "./blueprint.ts";

/** A new revision in the pool. */
export interface Packed {
  digest: string;
  entries: FileEntry[];
  relocatable: boolean;
}

/** Makes a package of what an install wrote, with the folders above it. */
export function pack(
  store: Store,
  { oid, closesFolders }: Blueprint,
  written: CapturedFiles,
  shared: ReadonlySet<string>,
): Packed {
  const { layout, pool } = store;
  // The prefix lies in the root, or else is part of the cache's key.
  const search = new RelocationScanner(layout.root);
  const installer: [number, number] = [Deno.uid() ?? 0, Deno.gid() ?? 0];
  using writer = new PackageWriter(
    pool.scratch(),
    { prefix: layout.prefix, platform: PLATFORM, installer },
    search.inspect,
  );
  const entries: FileEntry[] = [];
  for (const path of [...new Set(written.paths.flatMap((path) => [...ancestorsOf(path), path]))].sort()) {
    const file = childOf(written.base, path);
    const stat = disk.lstat(file);
    if (!stat || stat.kind === "special") continue;
    const entry = describeFile(path, stat, file);
    if (closesFolders && entry.kind === "folder" && entry.mode === 0o775) entry.mode = 0o755;
    if (written.replaced.has(path)) entry.replaces = true;
    if (entry.kind === "file" && shared.has(path) && entry.size < LIMITS.recordBytes / 8) {
      entry.fragment = decodeName(readBytes(file));
    }
    if (entry.target) search.inspectLink(path, entry.target);
    writer.add(entry, file, stat);
    entries.push(entry);
  }
  const digest = writer.finish();
  pool.add({ oid, digest }, writer.file, "link");
  return { digest, entries, relocatable: search.relocatable };
}

/** Strips the programs and shared libraries among what an install wrote. */
export async function strip({ context, processes }: Fetcher, { base, paths }: CapturedFiles): Promise<void> {
  for (const file of paths.map((path) => childOf(base, path))) {
    const stat = disk.lstat(file);
    if (stat?.kind !== "file" || !isLinkedElf(file)) continue;
    disk.chmod(file, stat.mode | 0o200);
    // One for another machine is simply left as it is.
    await processes.run(["strip", "--strip-unneeded", "--", file], { signal: context.signal, onOutput: () => {} });
    disk.chmod(file, stat.mode);
  }
}

function isLinkedElf(file: string): boolean {
  const [head] = readChunks(file);
  return head?.length > 18 && Buffer.from(head.subarray(0, 4)).toString("hex") === "7f454c46" &&
    [2, 3].includes(head[16] | head[17]);
}
