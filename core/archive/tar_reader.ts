import { RsError } from "../error.ts";
import { decodeName } from "../fs/names.ts";
import { checkRecordSize, Quota } from "./quota.ts";
import {
  BLOCK,
  checkSize,
  countPadding,
  FIELDS,
  isTarHeader,
  type MemberSink,
  POSIX_MAGIC,
  readNumber,
  readText,
  type TarMember,
} from "./tar_format.ts";
import { type Overrides, readPax } from "./tar_pax.ts";
import { readOldSparseMap, readOldSparseSize, SparseSink } from "./tar_sparse.ts";

export type { MemberSink, TarMember };

/** Types that have no content, whatever size they declare. POSIX makes any unknown type a file. */
const BARE_KINDS: Record<string, TarMember["kind"] | undefined> = {
  1: "hardlink",
  2: "symlink",
  3: "special",
  4: "special",
  5: "folder",
  6: "special",
};

/**
 * Parses v7, ustar, GNU and pax archives from chunks of any size. Its errors have the code `bad-archive` or `limit`
 * and only the cause as their message, for the caller to put after the file's name.
 */
export class TarReader {
  readonly #onMember: (member: TarMember) => MemberSink | undefined;
  readonly #quota = new Quota();
  readonly #block = new Uint8Array(BLOCK);
  readonly #global: Overrides = {};
  #next?: Overrides;
  #filled = 0;
  #contentLeft = 0;
  #paddingLeft = 0;
  #sink?: MemberSink;
  #zeroBlocks = 0;
  #started = false;
  /** Takes the next block where that continues an old GNU sparse header. */
  #onExtension?: (block: Uint8Array) => void;

  /** `onMember` returns where the member's content goes, or nothing to skip it. */
  constructor(onMember: (member: TarMember) => MemberSink | undefined) {
    this.#onMember = onMember;
  }

  /** Parses the next bytes, and keeps no reference to them. What follows the end marker is ignored. */
  write(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length;) {
      // Ignored bytes count too, or a compressed archive could trail them without end.
      if (this.#zeroBlocks > 1) return this.#quota.admitBytes(chunk.length - at);
      const length = Math.min(chunk.length - at, this.#contentLeft || this.#paddingLeft || BLOCK - this.#filled);
      if (this.#contentLeft > 0) {
        this.#sink?.write(chunk.subarray(at, at + length));
        if ((this.#contentLeft -= length) === 0) this.#sink?.close();
      } else if (this.#paddingLeft > 0) {
        this.#paddingLeft -= length;
      } else {
        this.#block.set(chunk.subarray(at, at + length), this.#filled);
        this.#filled = (this.#filled + length) % BLOCK;
        if (this.#filled === 0) this.#readBlock(this.#block);
      }
      at += length;
    }
  }

  /** Throws if the input stopped within a member. */
  end(): void {
    const inHeader = this.#zeroBlocks === 0 && !isZero(this.#block.subarray(0, this.#filled));
    if (inHeader || this.#contentLeft > 0 || this.#paddingLeft > 0 || this.#next || this.#onExtension) {
      throw new RsError("bad-archive", "it is truncated");
    }
  }

  #readBlock(block: Uint8Array): void {
    if (this.#onExtension) return this.#onExtension(block);
    if (isTarHeader(block)) {
      this.#zeroBlocks = 0;
      this.#started = true;
      this.#readHeader(block);
    } else if (this.#zeroBlocks > 0 || isZero(block)) {
      // Some old tars end with one zero block and then whatever their buffer held.
      this.#zeroBlocks++;
    } else {
      throw new RsError("bad-archive", this.#started ? "a member's header is damaged" : "it is not a tar archive");
    }
  }

  #readHeader(header: Uint8Array): void {
    const type = String.fromCharCode(header[FIELDS.type.at]);
    switch (type) {
      case "x":
      case "X": // Solaris
        return this.#readRecord(header, (bytes) => readPax(bytes, this.#next ??= {}));
      case "g":
        return this.#readRecord(header, (bytes) => readPax(bytes, this.#global));
      case "L":
        return this.#readRecord(header, (bytes) => (this.#next ??= {}).path ??= readLongName(bytes));
      case "K":
        return this.#readRecord(header, (bytes) => (this.#next ??= {}).target ??= readLongName(bytes));
      case "V": // volume label
      case "N": // GNU's obsolete list of renames
      case "A": // Solaris access list
        return this.#readRecord(header, () => {});
      case "M":
        throw new RsError("bad-archive", "it is one volume of several");
      default:
        return this.#readMember(header, type);
    }
  }

  #readRecord(header: Uint8Array, use: (bytes: Uint8Array) => void): void {
    const size = checkSize(readNumber(header, FIELDS.size));
    checkRecordSize(size);
    this.#quota.admitBytes(BLOCK + size);
    const record = new Uint8Array(size);
    let filled = 0;
    this.#startContent(size, {
      write(bytes): void {
        record.set(bytes, filled);
        filled += bytes.length;
      },
      close: () => use(record),
    });
  }

  #readMember(header: Uint8Array, type: string): void {
    const next = this.#next ?? {};
    this.#next = undefined;
    const stored = BARE_KINDS[type] ? 0 : next.size ?? checkSize(readNumber(header, FIELDS.size));
    const sparseSize = type === "S" ? readOldSparseSize(header) : next.sparseSize;
    const member = describe(header, type, sparseSize ?? stored, next, this.#global);
    this.#quota.admit(member.path, Math.max(member.size, stored));
    const sink = this.#onMember(member);
    if (member.kind !== "file") {
      sink?.close();
      return this.#startContent(stored, undefined);
    }
    if (sparseSize === undefined) return this.#startContent(stored, sink);
    const start = (map?: number[]): void => this.#startContent(stored, sink && new SparseSink(sink, sparseSize, map));
    if (type !== "S") return start(next.sparseMap);

    const map: number[] = [];
    if (!readOldSparseMap(header, "header", map)) return start(map);
    this.#onExtension = (block) => {
      this.#quota.admitBytes(BLOCK);
      if (readOldSparseMap(block, "extension", map)) return;
      this.#onExtension = undefined;
      start(map);
    };
  }

  #startContent(size: number, sink: MemberSink | undefined): void {
    this.#contentLeft = size;
    this.#paddingLeft = countPadding(size);
    this.#sink = sink;
    if (size === 0) sink?.close();
  }
}

function describe(header: Uint8Array, type: string, size: number, next: Overrides, global: Overrides): TarMember {
  const path = next.sparsePath ?? next.path ?? readPath(header);
  // v7 has no type for folders, only the slash; `D` is a folder of a GNU incremental dump.
  const kind = BARE_KINDS[type] ?? (type === "D" || path.endsWith("/") ? "folder" : "file");
  const isLink = kind === "symlink" || kind === "hardlink";
  return {
    path: kind === "folder" && path.length > 1 && path.endsWith("/") ? path.slice(0, -1) : path,
    kind,
    mode: readNumber(header, FIELDS.mode) & 0o7777,
    uid: orZero(next.uid ?? global.uid ?? readNumber(header, FIELDS.uid)),
    gid: orZero(next.gid ?? global.gid ?? readNumber(header, FIELDS.gid)),
    size: kind === "file" ? size : 0,
    mtime: orZero(next.mtime ?? global.mtime ?? readNumber(header, FIELDS.mtime) * 1000),
    target: isLink ? next.target ?? decodeName(readText(header, FIELDS.target)) : "",
  };
}

function readPath(header: Uint8Array): string {
  const name = decodeName(readText(header, FIELDS.name));
  if (header[FIELDS.prefix.at] === 0) return name;
  // GNU keeps times where POSIX keeps the prefix. Writers disagree on the version, so that is not compared.
  const isPosix = POSIX_MAGIC.subarray(0, 6).every((byte, i) => header[FIELDS.magic.at + i] === byte);
  return isPosix ? `${decodeName(readText(header, FIELDS.prefix))}/${name}` : name;
}

function readLongName(record: Uint8Array): string {
  return decodeName(readText(record, { at: 0, length: record.length }));
}

/** A nonsensical owner or time is no reason to refuse a member whose checksum holds. */
function orZero(value: number): number {
  return Number.isSafeInteger(value) ? value : 0;
}

function isZero(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0);
}
