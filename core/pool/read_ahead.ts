import { disk } from "../fs/disk.ts";
import { fill } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { sha256 } from "../hash.ts";
import { Thread } from "../thread.ts";
import type { FileEntry } from "./entry.ts";
import type { Content } from "./package_writer.ts";

const MOST_FILE_BYTES = 2 ** 20;
const BATCH_BYTES = 2 ** 21;
const BATCH_ENTRIES = 512;
const BATCHES_AHEAD = 4;

/** An entry on its way into a package, and the file that it stands for. */
export interface Found {
  entry: FileEntry;
  file: string;
  stat: Stat;
  content?: Content;
}

interface Job {
  files: string[];
  sizes: number[];
}

/** Files' contents end to end, and the hash of each that was read whole. */
interface Read {
  bytes: Uint8Array;
  hashes: (string | undefined)[];
}

/**
 * Passes entries on in batches and in order, having read and hashed the small files on another core. Those that could
 * not be read come without `content`, as do all of a list too short to be worth a thread.
 */
export async function* readAhead(all: Iterable<Found>): AsyncGenerator<Found[]> {
  using thread = new Thread<Job, Read>(new URL("./read_ahead_worker.ts", import.meta.url));
  const ahead: Promise<Found[]>[] = [];
  let batch: Found[] = [];
  let bytes = 0;
  for (const found of all) {
    batch.push(found);
    if (isWanted(found)) bytes += found.entry.size;
    if (batch.length < BATCH_ENTRIES && bytes < BATCH_BYTES) continue;
    ahead.push(withContent(thread, batch));
    [batch, bytes] = [[], 0];
    if (ahead.length > BATCHES_AHEAD) yield ahead.shift()!;
  }
  yield* ahead;
  yield batch;
}

/** Reads and hashes a batch of files. It runs in the worker thread. */
export function readAll({ files, sizes }: Job): Read {
  // One extra byte is read, to detect a file that has grown since it was measured.
  const bytes = new Uint8Array(sizes.reduce((sum, size) => sum + size, 1));
  let end = 0;
  const hashes = files.map((file, index) => {
    const start = end;
    end += sizes[index];
    try {
      using source = disk.open(file, "read");
      return fill(source, bytes.subarray(start, end + 1)) === end - start
        ? sha256(bytes.subarray(start, end))
        : undefined;
    } catch {
      return undefined;
    }
  });
  return { bytes, hashes };
}

/** A file with several names is left to the writer, which reads it once for them all. */
function isWanted({ entry, stat }: Found): boolean {
  return entry.kind === "file" && entry.size <= MOST_FILE_BYTES && stat.links === 1;
}

async function withContent(thread: Thread<Job, Read>, batch: Found[]): Promise<Found[]> {
  const wanted = batch.filter(isWanted);
  const read = await thread.run({
    files: wanted.map(({ file }) => file),
    sizes: wanted.map(({ entry }) => entry.size),
  });
  let end = 0;
  for (const [index, found] of wanted.entries()) {
    const start = end;
    end += found.entry.size;
    const sha256 = read?.hashes[index];
    if (sha256) found.content = { bytes: read.bytes.subarray(start, end), sha256 };
  }
  return batch;
}
