import { attempt, checkAborted, messageOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, readChunks } from "../fs/files.ts";
import { ByteReader } from "./byte_reader.ts";
import { unzstd } from "./decoder.ts";
import { runDecompressor } from "./decompressor.ts";
import { detectFormat, type Format } from "./format.ts";
import { gunzip, gunzipSmall } from "./gzip.ts";
import { type Pace, startPace } from "./pace.ts";
import { Quota } from "./quota.ts";
import { SourceTree } from "./source_tree.ts";
import { BLOCK, isTarHeader } from "./tar_format.ts";
import { TarReader } from "./tar_reader.ts";
import { unzip } from "./zip.ts";

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** How much of a tar is unpacked between chances to yield: at most 256 entries. */
const STEP = 128 * 1024;

/**
 * Unpacks a tar or zip archive, whose format is told by its content, into the new empty folder `into`. After a failure,
 * what was written stays there for the caller to remove.
 *
 * @returns The source's top folder: the archive's single top-level folder if it has just one, else `into`.
 */
export async function unpack(archive: string, into: string, signal?: AbortSignal): Promise<string> {
  const pace = startPace(signal);
  await pace();
  if (!disk.lstat(archive)) throw new RsError("not-found", `Cannot unpack ${archive}: it does not exist`);
  try {
    const { format, small } = inspect(archive);
    makeFolders(into);
    using tree = new SourceTree(into);
    if (format === "zip") await unzip(archive, tree, pace);
    else await untar(small ? [small] : decompress(format, readChunks(archive)), tree, pace);
    return tree.finish();
  } catch (error) {
    if (signal) checkAborted(signal);
    const { code, details, cause } = error instanceof RsError ? error : new RsError("io", "", {}, error);
    const reason = messageOf(error).replace(/^Cannot/, "cannot");
    throw new RsError(code, `Cannot unpack ${archive}: ${reason}`, details, cause);
  }
}

/**
 * The same, for what may be no archive. It is then put in `into` as `name`, executable if it is a program, and without
 * the compression that `name` ends in.
 */
export async function unpackOrCopy(file: string, name: string, into: string, signal: AbortSignal): Promise<string> {
  const head = await readHead(readChunks(file));
  const format = attempt(() => detectFormat(head));
  const packed = format && format !== "tar" && format !== "zip" ? format : undefined;
  const inner = packed ? await readHead(decompress(packed, readChunks(file))).catch(() => undefined) : head;
  // Where a compressed file cannot be read, unpacking says why.
  if (format === "zip" || !inner || isTarHeader(inner)) return await unpack(file, into, signal);
  const plain = packed ? name.replace(/(?<=.)\.(gz|xz|bz2|zst|lzma|Z)$/, "") : name;
  const start = String.fromCharCode(...(plain === name ? head : inner).subarray(0, 4));
  const isProgram = start === "\x7fELF" || start.startsWith("#!");
  using output = disk.open(`${into}/${plain}`, "create", isProgram ? 0o755 : 0o644);
  const quota = new Quota();
  for await (const chunk of packed && plain !== name ? decompress(packed, readChunks(file)) : readChunks(file)) {
    checkAborted(signal);
    quota.admitBytes(chunk.length);
    output.write(chunk);
  }
  return into;
}

/** At least a tar's first block, if there is that much. */
async function readHead(chunks: Chunks): Promise<Uint8Array> {
  const bytes: number[] = [];
  for await (const chunk of chunks) if (bytes.push(...chunk.subarray(0, BLOCK)) >= BLOCK) break;
  return Uint8Array.from(bytes);
}

/** Reads an archive to its end without writing anything. Errors are bare causes. */
export async function verifyArchive(archive: string, signal?: AbortSignal): Promise<void> {
  const pace = startPace(signal);
  const discard = { add: () => ({ write(): void {}, close(): void {} }) };
  const { format, small } = inspect(archive);
  if (format === "zip") await unzip(archive, discard, pace);
  else await untar(small ? [small] : decompress(format, readChunks(archive)), discard, pace);
}

/** The archive's format, and for a small gzip file its whole tar. */
function inspect(archive: string): { format: Format; small?: Uint8Array } {
  using input = new ByteReader(readChunks(archive));
  const head = input.peek();
  const format = detectFormat(head);
  if (format !== "gzip") return { format };
  const file = input.take(head.length);
  return { format, small: input.atEnd ? gunzipSmall(file) : undefined };
}

function decompress(format: Exclude<Format, "zip">, chunks: Iterable<Uint8Array>): Chunks {
  if (format === "tar") return chunks;
  if (format === "gzip") return gunzip(chunks);
  if (format === "zstd") return unzstd(chunks);
  return runDecompressor(format, chunks);
}

/** Reads on past the tar's end marker, since the compressor's checksum comes last. */
async function untar(chunks: Chunks, tree: Pick<SourceTree, "add">, pace: Pace): Promise<void> {
  const reader = new TarReader((member) => tree.add(member));
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += STEP) {
      reader.write(chunk.subarray(at, at + STEP));
      await pace();
    }
  }
  reader.end();
}
