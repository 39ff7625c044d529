import { RsError } from "../error.ts";
import { BLOCK, isTarHeader } from "./tar_format.ts";
import { isZstd } from "./zstd_frames.ts";

/** The outermost layer of an archive. */
export type Format = "tar" | "zip" | "gzip" | "zstd" | "xz" | "bzip2" | "compress";

const MAGICS: [start: string, format: Format][] = [
  ["\x1f\x8b", "gzip"],
  ["\x1f\x9d", "compress"],
  ["\xfd7zXZ\0", "xz"],
  ["\x5d\0\0", "xz"], // lzma has no magic, but this is how every preset starts
  ["BZh", "bzip2"],
  ["PK\x03\x04", "zip"],
  ["PK\x05\x06", "zip"], // without entries
  ["PK\x07\x08", "zip"], // meant to be split, but small enough not to be
  ["PK00", "zip"],
];
const WEB_PAGE = /^(?:\xef\xbb\xbf)?\s*<(?:!doctype|!--|html|head|body|title|h1|meta|script|\?xml)/i;

/** Tells the format by a file's first block or more, or throws an error that says what the file is instead. */
export function detectFormat(head: Uint8Array): Format {
  if (head.length === 0) throw new RsError("bad-archive", "it is empty");
  // Tar goes first, since its first member's name may begin like any magic.
  if (isTarHeader(head)) return "tar";
  if (isZstd(head)) return "zstd";
  const start = String.fromCharCode(...head.subarray(0, BLOCK));
  const format = MAGICS.find(([magic]) => start.startsWith(magic))?.[1];
  if (format) return format;
  if (start === "\0".repeat(BLOCK)) return "tar";
  if (WEB_PAGE.test(start)) {
    throw new RsError("bad-archive", "it is an HTML or XML page, not an archive", {
      hint: "A server may have sent an error page in its place. Check the address and download it again.",
    });
  }
  throw new RsError("bad-archive", "it is not a tar or zip archive");
}
