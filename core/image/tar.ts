import { Buffer } from "node:buffer";
import { paxRecord } from "../archive/tar_pax.ts";
import { TAR_END, tarHeader, tarPadding } from "../archive/tar_writer.ts";
import { readChunks } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import type { ImageEntry } from "./tree.ts";

/** The date of all that is in an image, in milliseconds. It is not 0, which some programs take for no date at all. */
export const IMAGE_TIME = 1000;

const PIECE = 2 ** 20;

/** Entries as a tar, in large pieces that are the caller's to keep. */
export function* streamTar(entries: ImageEntry[]): Generator<Uint8Array> {
  let [pending, size] = [new Array<Uint8Array>(), 0];
  for (const chunk of streamMembers(entries)) {
    pending.push(chunk.slice());
    if ((size += chunk.length) < PIECE) continue;
    yield Buffer.concat(pending);
    [pending, size] = [[], 0];
  }
  yield Buffer.concat([...pending, TAR_END]);
}

function* streamMembers(entries: ImageEntry[]): Generator<Uint8Array> {
  const firstPaths = new Map<string, string>();
  for (const { path, kind, mode, uid, gid, size, target = "", body, inode, attributes = {} } of entries) {
    const member = { path, kind, mode, uid, gid, size, target, mtime: IMAGE_TIME };
    const records = Object.entries(attributes).map(([name, value]) =>
      paxRecord(`SCHILY.xattr.${name}`, decodeName(Buffer.from(value, "base64")))
    ).join("");
    const first = inode === undefined ? path : firstPaths.getOrInsert(inode, path);
    // A link repeats the attributes, since some unpackers set its owner again, and that clears capabilities.
    yield tarHeader(first === path ? member : { ...member, kind: "hardlink", target: first }, records);
    if (first !== path || body === undefined) continue;
    yield* readChunks(body);
    yield tarPadding(size);
  }
}
