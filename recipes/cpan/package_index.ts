import { stripArchiveExtension } from "../../core/archive/extension.ts";
import { RsError } from "../../core/error.ts";
import { readBytes, replaceFile } from "../../core/fs/files.ts";
import { decodeText } from "../../core/text.ts";
import { isReleasePath } from "./release.ts";

const FORMAT = 1;
const LARGEST_BYTES = 2 ** 29;
/** Longer lines are left out. */
const LINE_CHARACTERS = 512;
/** Enough for two lines in UTF-8, so that a read at any position includes a whole line. */
const PROBE_BYTES = 4096;

/** One line of `02packages`. */
export interface Row {
  module: string;
  /** The module's, not its distribution's. */
  version?: string;
  path: string;
}

/** What tells whether the mirror's file has changed since. */
export interface Validators {
  etag?: string;
  modified?: string;
  /** Of a local mirror's file. */
  stamp?: number;
}

/** A mirror's `02packages` in indexed form: its rows sorted in a file, so that a lookup is a dozen small reads. */
export class PackageIndex implements Disposable {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  /** Every binary search starts with the same few reads, so they are remembered. */
  readonly #probed = new Map<number, string | undefined>();
  readonly #found = new Map<string, Row | undefined>();

  private constructor(readonly path: string, readonly validators: Validators, file: Deno.FsFile) {
    this.#file = file;
    this.#size = file.statSync().size;
  }

  /** Undefined if the file is missing, damaged or from another release of rs: it is then made again. */
  static open(path: string): PackageIndex | undefined {
    let file: Deno.FsFile | undefined;
    try {
      file = Deno.openSync(path);
      const [head] = readAt(file, 0).split("\n");
      const { format, bytes, ...validators } = JSON.parse(head);
      const whole = new TextEncoder().encode(head).length + 1 + bytes === file.statSync().size;
      if (format === FORMAT && whole) return new PackageIndex(path, validators, file);
    } catch {
      // The same as a wrong format.
    }
    file?.close();
  }

  /** Indexes a mirror's file, gzipped or not. */
  static create(path: string, source: string, origin: string, validators: Validators): PackageIndex {
    const rows = parsePackages(readCompressedText(source, origin), origin);
    const lines = [...rows.values()].map(({ module, version = "", path }) => `${module}\t${version}\t${path}\n`).sort()
      .join("");
    const own = { format: FORMAT, bytes: new TextEncoder().encode(lines).length };
    const head = JSON.stringify({ ...own, ...validators });
    // The first line has to fit in one read. Leaving out an overlong ETag costs only a download.
    replaceFile(path, `${head.length > LINE_CHARACTERS ? JSON.stringify(own) : head}\n${lines}`);
    return PackageIndex.open(path)!;
  }

  /** Names are case-sensitive. */
  find(module: string): Row | undefined {
    return this.#found.getOrInsertComputed(module, () => this.#search(`${module}\t`));
  }

  #search(key: string): Row | undefined {
    // The first whole line after `low` is before the key, and the first after `high` is not.
    let [low, high] = [0, this.#size];
    while (high - low > PROBE_BYTES) {
      const middle = Math.floor((low + high) / 2);
      const line = this.#probed.getOrInsertComputed(middle, () => readAt(this.#file, middle).split("\n", 2)[1]);
      if (line && line < key) low = middle;
      else high = middle;
    }
    const text = readAt(this.#file, low, 2 * PROBE_BYTES);
    const start = text.indexOf(`\n${key}`) + 1;
    const end = text.indexOf("\n", start);
    return start > 0 && end > 0 ? parseRow(text.slice(start, end)) : undefined;
  }

  /** All rows, by module. */
  rows(): Row[] {
    return new TextDecoder().decode(readBytes(this.path)).split("\n").slice(1, -1).map(parseRow);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

/** The rows of a `02packages`, in whatever order and padding. Of two for one module, the first counts. */
export function parsePackages(text: string, origin: string): Map<string, Row> {
  const end = /^[\w-]+:\s/.test(text) ? text.search(/\n[ \t]*\n/) : 0;
  const rows = new Map<string, Row>();
  for (const line of end < 0 ? [] : text.slice(end).split("\n")) {
    const [module, version, path] = line.trim().split(/\s+/, 3);
    if (!path || line.length > LINE_CHARACTERS || !/^[\w:'.-]+$/.test(module) || !isReleasePath(path)) continue;
    rows.getOrInsert(module, { module, version: version === "undef" ? undefined : version, path });
  }
  // A line of an error page, such as "Bad gateway nginx/1.22", can look like a row, but does not name an archive.
  const namesArchive = rows.values().some(({ path }) => stripArchiveExtension(path) !== path);
  if (!namesArchive && !/^(File|Line-Count|Columns):/m.test(text)) {
    throw new RsError("bad-input", `${origin} is not an index of packages`);
  }
  return rows;
}

/** The text in a mirror's file, gzipped or not. */
export function readCompressedText(file: string, origin: string): string {
  const bytes = readBytes(file);
  if (bytes[0] !== 0x1f) return decodeText(bytes);
  try {
    return decodeText(
      process.getBuiltinModule("node:zlib").gunzipSync(bytes, { maxOutputLength: LARGEST_BYTES, chunkSize: 2 ** 20 }),
    );
  } catch (error) {
    throw new RsError("bad-input", `${origin} is damaged or cut short`, {}, error);
  }
}

function readAt(file: Deno.FsFile, position: number, bytes = PROBE_BYTES): string {
  const buffer = new Uint8Array(bytes);
  file.seekSync(position, Deno.SeekMode.Start);
  return new TextDecoder().decode(buffer.subarray(0, file.readSync(buffer) ?? 0));
}

function parseRow(line: string): Row {
  const [module, version, path] = line.split("\t");
  return { module, version: version || undefined, path };
}
