import type { Kind } from "./types.ts";

/** Setuid and setgid, which the system clears when a file is written or given away. */
export const SET_ID = 0o6000;

/** The kind in a `st_mode`. */
export function decodeKind(mode: number): Kind {
  const type = mode & 0o170000;
  return type === 0o100000 ? "file" : type === 0o040000 ? "folder" : type === 0o120000 ? "symlink" : "special";
}

/** Mixes 53 bits from an inode (in halves, as it may pass 2^53), a size and a ctime. */
export function computeStamp(
  inodeLow: number,
  inodeHigh: number,
  size: number,
  seconds: number,
  nanos: number,
): number {
  const lane = (seed: number): number =>
    mix(mix(mix(mix(mix(mix(seed, inodeLow), inodeHigh), size), size / 2 ** 32), seconds), nanos);
  return (lane(0x243f6a88) >>> 11) * 2 ** 32 + (lane(0x13198a2e) >>> 0);
}

// Each step is one-to-one, so a change in a single word always changes the stamp.
function mix(state: number, word: number): number {
  let bits = Math.imul(state ^ word, 0x9e3779b1);
  bits = Math.imul(bits ^ bits >>> 15, 0x85ebca6b);
  return bits ^ bits >>> 13;
}
