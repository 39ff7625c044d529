import { RsError } from "../error.ts";

/** One entry of a tar archive. */
export interface TarMember {
  /** As stored, less a folder's trailing slash. Nothing has checked that it is safe to write to. */
  path: string;
  kind: "file" | "folder" | "symlink" | "hardlink" | "special";
  /** Permission bits, with setuid, setgid and sticky. */
  mode: number;
  uid: number;
  gid: number;
  /** Bytes of a file's content; 0 for the other kinds. */
  size: number;
  /** Whole milliseconds since the epoch. */
  mtime: number;
  /** What a link names, else empty. */
  target: string;
}

/** Takes one member's content. */
export interface MemberSink {
  /** The bytes are only lent: copy what must outlive the call. */
  write(bytes: Uint8Array): void;
  /** Called once the member is whole, even if it is empty. */
  close(): void;
}

/** Headers and contents each fill whole blocks of this many bytes. */
export const BLOCK = 512;

/** A range of bytes in a header. */
export interface Field {
  readonly at: number;
  readonly length: number;
}

/** The layout of a ustar header. */
export const FIELDS = {
  name: { at: 0, length: 100 },
  mode: { at: 100, length: 8 },
  uid: { at: 108, length: 8 },
  gid: { at: 116, length: 8 },
  size: { at: 124, length: 12 },
  mtime: { at: 136, length: 12 },
  checksum: { at: 148, length: 8 },
  type: { at: 156, length: 1 },
  target: { at: 157, length: 100 },
  magic: { at: 257, length: 8 },
  prefix: { at: 345, length: 155 },
} as const satisfies Record<string, Field>;

/** `ustar`, a NUL and the version. GNU's magic has a space for the NUL. */
export const POSIX_MAGIC: Uint8Array = Uint8Array.of(0x75, 0x73, 0x74, 0x61, 0x72, 0, 0x30, 0x30);

const SPACE = 0x20;

/** How many bytes fill up the last block of a content of this size. */
export function countPadding(size: number): number {
  return (BLOCK - size % BLOCK) % BLOCK;
}

/** The sum of a header's bytes, with its checksum field taken as spaces. */
export function computeChecksum(header: Uint8Array | Int8Array): number {
  const { at, length } = FIELDS.checksum;
  let sum = length * SPACE;
  for (let i = 0; i < at; i++) sum += header[i];
  for (let i = at + length; i < BLOCK; i++) sum += header[i];
  return sum;
}

/** Whether the bytes start with a header. Only the checksum tells, since v7 has no magic. */
export function isTarHeader(bytes: Uint8Array): boolean {
  if (bytes.length < BLOCK) return false;
  const stored = readNumber(bytes, FIELDS.checksum);
  // Old Sun and HP tars summed signed bytes.
  return stored === computeChecksum(bytes) ||
    stored === computeChecksum(new Int8Array(bytes.buffer, bytes.byteOffset, BLOCK));
}

/** A number in octal with any padding, or in GNU's base 256. NaN if it is neither. */
export function readNumber(header: Uint8Array, { at, length }: Field): number {
  const end = at + length;
  let value = 0;
  if (header[at] & 0x80) {
    value = (header[at] & 0x3f) - (header[at] & 0x40);
    while (++at < end) value = value * 256 + header[at];
    return value;
  }
  while (at < end && (header[at] === SPACE || header[at] === 0)) at++;
  for (; at < end && header[at] !== SPACE && header[at] !== 0; at++) {
    const digit = header[at] - 0x30;
    if (digit < 0 || digit > 7) return NaN;
    value = value * 8 + digit;
  }
  return value;
}

/** The bytes of a field up to its first NUL. */
export function readText(bytes: Uint8Array, { at, length }: Field): Uint8Array {
  let end = at;
  while (end < at + length && bytes[end] !== 0) end++;
  return bytes.subarray(at, end);
}

/** Passes a size or offset that was read from an archive, if it can be one. */
export function checkSize(size: number): number {
  if (!Number.isInteger(size) || size < 0) throw new RsError("bad-archive", "a member's size is damaged");
  return size;
}
