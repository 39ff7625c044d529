import type { Child } from "../fs/types.ts";
import { descend, type IgnoreTree } from "../ignore.ts";

/** A digest of a folder's listing. A scan skips the folder if the ledger has the same digest. */
export interface Summary {
  digest: number;
  folders: string[];
}

/** Sums up a folder's listing. The digest is a 53-bit sum over names and stamps, so their order does not matter. */
export function summarize(children: Child[], rules: IgnoreTree): Summary {
  const folders: string[] = [];
  let [low, high] = [0, 0];
  function add(name: string, stamp: number): void {
    let a = stamp | 0;
    let b = (stamp / 2 ** 32) | 0;
    for (let i = 0; i < name.length; i++) {
      a = Math.imul(a ^ name.charCodeAt(i), 0x9e3779b1);
      b = Math.imul(b ^ a >>> 15, 0x85ebca6b);
    }
    low = low + (a ^ b >>> 13) | 0;
    high = high + (b ^ a >>> 16) | 0;
  }
  for (const { name, kind, stamp } of children) {
    // A folder's own stamp follows its content, which has a digest of its own.
    add(name, kind === "folder" ? 1 : stamp);
    if (kind === "folder") folders.push(name);
  }
  for (const name in rules) if (descend(rules, name) === true) add(name, 2);
  return { digest: (high >>> 11) * 2 ** 32 + (low >>> 0), folders };
}
