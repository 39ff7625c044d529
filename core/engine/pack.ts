import { Buffer } from "node:buffer";
import { disk } from "../disk/disk.ts";
import { chunksOf, readBytes } from "../disk/files.ts";
import { decodeName } from "../disk/names.ts";
import { LIMITS } from "../limits.ts";
import { ancestorsOf, childOf } from "../paths.ts";
import { type Entry, entryOf } from "../pool/entry.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import type { Written } from "../root/capture.ts";
import { Bindings } from "../share/bindings.ts";
import type { Store } from "../store.ts";
import type { Blueprint } from "./blueprint.ts";
import { PLATFORM } from "./platform.ts";
import type { Fetcher } from "./source.ts";

/** A new revision in the pool. */
export interface Packed {
  digest: string;
  entries: Entry[];
  relocatable: boolean;
}

/** Makes a package of what an install wrote, with the folders above it. */
export function pack(
  store: Store,
  { oid, closesFolders }: Blueprint,
  written: Written,
  shared: ReadonlySet<string>,
): Packed {
  const { layout, pool } = store;
  // The prefix lies in the root, or else is part of the cache's key.
  const search = new Bindings(layout.root);
  const installer: [number, number] = [Deno.uid() ?? 0, Deno.gid() ?? 0];
  using writer = new PackageWriter(
    pool.scratch(),
    { prefix: layout.prefix, platform: PLATFORM, installer },
    search.inspect,
  );
  const entries: Entry[] = [];
  for (const path of [...new Set(written.paths.flatMap((path) => [...ancestorsOf(path), path]))].sort()) {
    const file = childOf(written.base, path);
    const stat = disk.lstat(file);
    if (!stat || stat.kind === "special") continue;
    const entry = entryOf(path, stat, file);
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
export async function strip({ context, processes }: Fetcher, { base, paths }: Written): Promise<void> {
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
  const [head] = chunksOf(file);
  return head?.length > 18 && Buffer.from(head.subarray(0, 4)).toString("hex") === "7f454c46" &&
    [2, 3].includes(head[16] | head[17]);
}
