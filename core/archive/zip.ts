import { messageOf, RsError } from "../error.ts";
import { decodeName } from "../fs/names.ts";
import type { Pace } from "./pace.ts";
import { checkRecordSize, Quota } from "./quota.ts";
import type { SourceEntry, SourceTree } from "./source_tree.ts";
import type { MemberSink } from "./tar_format.ts";
import { loadYauzl, openZip, type Yauzl, type ZipEntry, type ZipFile } from "./yauzl.ts";

const UNIX_HOSTS = [3, 19];
const UNIX_KINDS: Record<number, SourceEntry["kind"] | undefined> = {
  0: "file",
  4: "folder",
  8: "file",
  10: "symlink",
};
const DOS_FOLDER = 0x10;
const UNICODE_PATH_FIELD = 0x7075;

/** Writes a zip file's entries into the tree. The caller adds the archive's name to errors. */
export async function unzip(archive: string, tree: Pick<SourceTree, "add">, pace: Pace): Promise<void> {
  const yauzl = await loadYauzl();
  const quota = new Quota();
  using file = Deno.openSync(archive);
  try {
    const zip = await openZip(yauzl, file);
    for await (const stored of zip.eachEntry()) {
      await pace();
      const entry = describe(stored, decodeEntryName(stored, yauzl));
      quota.admit(entry.path, stored.uncompressedSize);
      if (stored.isEncrypted()) throw new RsError("bad-archive", "it is encrypted");
      if (entry.kind === "symlink") checkRecordSize(stored.uncompressedSize);
      const sink = entry.kind === "symlink" ? symlinkSink(entry, tree) : tree.add(entry);
      if (sink) await copyContent(zip, stored, sink, pace);
    }
  } catch (error) {
    if (error instanceof RsError) throw error;
    const reason = messageOf(error);
    if (/truncated/.test(reason)) throw new RsError("bad-archive", "it is truncated", {}, error);
    throw new RsError("bad-archive", `its zip data cannot be read (${reason})`, {}, error);
  }
}

/** yauzl holds the content to its declared size, but leaves the CRC to its caller. */
async function copyContent(zip: ZipFile, stored: ZipEntry, sink: MemberSink, pace: Pace): Promise<void> {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  let crc = 0;
  for await (const chunk of await zip.openReadStreamPromise(stored)) {
    crc = crc32(chunk, crc);
    sink.write(chunk);
    await pace();
  }
  if (crc !== stored.crc32) {
    throw new RsError("bad-archive", `its entry ${JSON.stringify(decodeName(stored.fileNameRaw))} is damaged`);
  }
  sink.close();
}

/** A symlink's target is stored as its content. */
function symlinkSink(entry: SourceEntry, tree: Pick<SourceTree, "add">): MemberSink {
  const target: number[] = [];
  return {
    write: (bytes) => bytes.forEach((byte) => target.push(byte)),
    close: () => tree.add({ ...entry, target: decodeName(Uint8Array.from(target)) }),
  };
}

function describe(stored: ZipEntry, name: string): SourceEntry {
  // A drive letter makes a path absolute, and so refused.
  const path = name.replace(/^[a-z]:\//i, "/$&");
  const unix = isFromUnix(stored) ? stored.externalFileAttributes >>> 16 : 0;
  const isFolder = path.endsWith("/") || (stored.externalFileAttributes & DOS_FOLDER && stored.uncompressedSize === 0);
  const kind = isFolder ? "folder" : UNIX_KINDS[unix >> 12] ?? "special";
  const mode = unix || (kind === "folder" ? 0o755 : 0o644);
  // A zip made from standard input calls its one file a FIFO.
  const hasContent = kind === "special" && stored.uncompressedSize > 0;
  return { path, kind: hasContent ? "file" : kind, mode, mtime: stored.getLastModDate().getTime() || 0, target: "" };
}

function decodeEntryName(stored: ZipEntry, yauzl: Yauzl): string {
  const { generalPurposeBitFlag, fileNameRaw, extraFields } = stored;
  // The format says code page 437 unless flagged, but Unix tools store a name's own bytes and others store UTF-8.
  const asStored = isFromUnix(stored) || process.getBuiltinModule("node:buffer").isUtf8(fileNameRaw);
  return asStored && !extraFields.some(({ id }) => id === UNICODE_PATH_FIELD)
    ? decodeName(fileNameRaw).replaceAll("\\", "/")
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

function isFromUnix(stored: ZipEntry): boolean {
  return UNIX_HOSTS.includes(stored.versionMadeBy >> 8);
}
