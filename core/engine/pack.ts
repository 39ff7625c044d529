import { Buffer } from "node:buffer";
import { disk } from "../disk/disk.ts";
import { chunksOf, readBytes } from "../disk/files.ts";
import { decodeName, encodeName } from "../disk/names.ts";
import type { Layout } from "../layout.ts";
import { LIMITS } from "../limits.ts";
import { ancestorsOf, childOf } from "../paths.ts";
import { type Entry, entryOf } from "../pool/entry.ts";
import { type Inspector, PackageWriter } from "../pool/package_writer.ts";
import type { Written } from "../root/capture.ts";
import type { Store } from "../store.ts";
import type { Fetcher } from "./source.ts";

/** The system that packages built here run on. */
export const PLATFORM: string = Deno.build.target;

// gzip, xz, bzip2, zstd and zip: a prefix could hide in there.
const COMPRESSED = ["1f8b", "fd377a", "425a68", "28b52ffd", "504b0304"];

/** A new revision in the pool. */
export interface Packed {
  digest: string;
  entries: Entry[];
  relocatable: boolean;
}

/** Makes a package of what an install wrote, with the folders above it. */
export function pack(store: Store, oid: string, written: Written, shared: ReadonlySet<string>): Packed {
  const { layout, pool } = store;
  const search = new PrefixSearch(layout);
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
    if (written.replaced.has(path)) entry.replaces = true;
    if (entry.kind === "file" && shared.has(path) && entry.size < LIMITS.recordBytes / 8) {
      entry.fragment = decodeName(readBytes(file));
    }
    if (entry.target) search.inspect(entry)(encodeName(entry.target));
    writer.add(entry, file, stat);
    entries.push(entry);
  }
  const digest = writer.finish();
  pool.add({ oid, digest }, writer.file, "link");
  return { digest, entries, relocatable: !search.doubt };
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

/** Looks for the root's path in a package. Only one that is proven free of it can serve a root elsewhere. */
class PrefixSearch {
  doubt = false;
  readonly #needle: Buffer;

  // The prefix lies in the root, or else is part of the cache's key.
  constructor({ root }: Layout) {
    this.#needle = Buffer.from(root);
  }

  readonly inspect: Inspector = () => {
    let seam: Buffer | undefined;
    return (chunk) => {
      if (this.doubt) return;
      const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      const { length } = this.#needle;
      const head = bytes.subarray(0, 4).toString("hex");
      this.doubt = bytes.includes(this.#needle) ||
        (seam
          ? Buffer.concat([seam, bytes.subarray(0, length)]).includes(this.#needle)
          : COMPRESSED.some((magic) => head.startsWith(magic)));
      seam = Buffer.from(bytes.subarray(-length));
    };
  };
}
