/** What is used of yauzl, which ships no types. */
export interface Yauzl {
  RandomAccessReader: new () => object;
  fromRandomAccessReaderPromise(reader: object, size: number, options: Record<string, boolean>): Promise<ZipFile>;
  getFileNameLowLevel(flags: number, name: Uint8Array, extraFields: ZipEntry["extraFields"], strict: false): string;
}

/** An open zip file. */
export interface ZipFile {
  eachEntry(): AsyncIterable<ZipEntry>;
  openReadStreamPromise(entry: ZipEntry): Promise<AsyncIterable<Uint8Array>>;
}

/** An entry of its central directory. */
export interface ZipEntry {
  fileNameRaw: Uint8Array;
  extraFields: { id: number }[];
  generalPurposeBitFlag: number;
  versionMadeBy: number;
  externalFileAttributes: number;
  uncompressedSize: number;
  crc32: number;
  getLastModDate(): Date;
  isEncrypted(): boolean;
}

type ReadCallback = (error: unknown, count?: number) => void;

const CHUNK = 64 * 1024;

/** Loads yauzl on first use, so that commands without a zip file start faster. */
export async function loadYauzl(): Promise<Yauzl> {
  return (await import("npm:yauzl@3.4.0")).default;
}

/** Opens a zip through a reader of our own: with yauzl's, a damaged zip64 offset throws where nobody can catch it. */
export function openZip(yauzl: Yauzl, file: Deno.FsFile): Promise<ZipFile> {
  const { Readable } = process.getBuiltinModule("node:stream");
  const { size } = file.statSync();

  function readAt(position: number, buffer: Uint8Array): number {
    if (position >= size) return 0;
    file.seekSync(position, Deno.SeekMode.Start);
    return file.readSync(buffer) ?? 0;
  }

  function* range(start: number, end: number): Generator<Uint8Array> {
    while (start < end) {
      const buffer = new Uint8Array(Math.min(CHUNK, end - start));
      const length = readAt(start, buffer);
      if (length === 0) return;
      start += length;
      yield buffer.subarray(0, length);
    }
  }

  const reader = Object.assign(new yauzl.RandomAccessReader(), {
    _readStreamForRange: (start: number, end: number) => Readable.from(range(start, end), { objectMode: false }),
    read(buffer: Uint8Array, at: number, length: number, position: number, done: ReadCallback): void {
      Promise.try(() => readAt(position, buffer.subarray(at, at + length))).then((count) => done(null, count), done);
    },
  });
  return yauzl.fromRandomAccessReaderPromise(reader, size, { decodeStrings: false, autoClose: false });
}
