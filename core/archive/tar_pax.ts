import { RsError } from "../error.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { checkSize } from "./tar_format.ts";

/** What extension headers say about a member, overriding its own header. */
export interface Overrides {
  path?: string;
  target?: string;
  size?: number;
  uid?: number;
  gid?: number;
  mtime?: number;
  /** A sparse file's real name, which beats the stand-in of its `path`. */
  sparsePath?: string;
  /** A sparse file's size with its holes. */
  sparseSize?: number;
  /** Offsets and lengths, in turn, of a sparse file's data. Absent in format 1.0, whose content starts with them. */
  sparseMap?: number[];
}

const NEWLINE = 0x0a;
const SPACE = 0x20;
const EQUALS = 0x3d;

/** Adds the records of a pax header to `overrides`. Values may be binary, so only their lengths delimit them. */
export function readPax(bytes: Uint8Array, overrides: Overrides): void {
  for (let start = 0; start < bytes.length && bytes[start] !== 0;) {
    let length = 0;
    let at = start;
    while (bytes[at] >= 0x30 && bytes[at] <= 0x39) length = length * 10 + bytes[at++] - 0x30;
    const end = start + length - 1;
    const equals = bytes.indexOf(EQUALS, at);
    if (bytes[at] !== SPACE || equals < 0 || equals > end || bytes[end] !== NEWLINE) {
      throw new RsError("bad-archive", "a pax header is damaged");
    }
    const value = bytes.subarray(equals + 1, end);
    if (value.length > 0) applyRecord(decodeName(bytes.subarray(at + 1, equals)), value, overrides);
    start += length;
  }
}

/** One pax record as text that `encodeName` turns into its bytes. */
export function paxRecord(key: string, value: string | number): string {
  const rest = ` ${key}=${value}\n`;
  const bytes = encodeName(rest).length;
  // The length counts its own digits, which can add one more.
  return `${bytes + String(bytes + String(bytes).length).length}${rest}`;
}

/** A size or offset in decimal. */
export function parseSize(text: string): number {
  return checkSize(/^\d+$/.test(text) ? Number(text) : NaN);
}

function applyRecord(key: string, value: Uint8Array, overrides: Overrides): void {
  switch (key) {
    case "path":
      overrides.path = readName(value);
      break;
    case "linkpath":
      overrides.target = readName(value);
      break;
    case "size":
      overrides.size = parseSize(decodeName(value));
      break;
    case "uid":
    case "gid":
      overrides[key] = Number(decodeName(value));
      break;
    case "mtime":
      overrides.mtime = readTime(decodeName(value));
      break;
    case "GNU.sparse.name":
      overrides.sparsePath = readName(value);
      break;
    case "GNU.sparse.size":
    case "GNU.sparse.realsize":
      overrides.sparseSize = parseSize(decodeName(value));
      break;
    case "GNU.sparse.map":
    case "GNU.sparse.offset":
    case "GNU.sparse.numbytes":
      for (const number of decodeName(value).split(",")) (overrides.sparseMap ??= []).push(parseSize(number));
  }
}

function readName(value: Uint8Array): string {
  if (value.includes(0)) throw new RsError("bad-archive", "a member's name has a NUL byte");
  return decodeName(value);
}

/** Cuts decimal seconds to milliseconds as text, since a double would round nanoseconds up. */
function readTime(text: string): number {
  const [seconds, fraction = ""] = text.split(".");
  return Number(seconds + fraction.slice(0, 3).padEnd(3, "0"));
}
