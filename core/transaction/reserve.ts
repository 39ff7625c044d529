import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, removeTree } from "../fs/files.ts";
import type { Layout } from "../layout.ts";

const [LEAST_BYTES, MOST_BYTES] = [2 ** 18, 2 ** 22];

/**
 * Even a removal has to write its journal and the ledger's log first, so a file keeps some space back for a full disk.
 * With `spend` it is deleted now. It is made anew at the end of the scope, if there is room.
 */
export function holdReserve({ state, db }: Layout, spend: boolean): Disposable {
  const file = `${state}/reserve`;
  if (spend) removeTree(file);
  function refill(): void {
    const wanted = Math.min(Math.max(disk.lstat(db)?.size ?? 0, LEAST_BYTES), MOST_BYTES);
    if ((disk.lstat(file)?.size ?? 0) * 2 > wanted) return;
    // Random, since a file system that compresses would keep no space for zeros.
    const bytes = new Uint8Array(wanted);
    for (let at = 0; at < wanted; at += 2 ** 16) crypto.getRandomValues(bytes.subarray(at, at + 2 ** 16));
    removeTree(file);
    createFile(file, bytes);
  }
  return { [Symbol.dispose]: () => attempt(refill) };
}
