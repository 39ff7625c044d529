import { RsError } from "../error.ts";
import { LIMITS } from "../limits.ts";

/** Holds one archive to the limits, by what its entries declare. */
export class Quota {
  #entries = 0;
  #bytes = 0;

  /** Counts an entry, or throws an error with the code `limit`. */
  admit(path: string, size: number): void {
    if (++this.#entries > LIMITS.entries) throw new RsError("limit", `it has more than ${LIMITS.entries} entries`);
    this.admitBytes(size);
    // A level takes two characters or more, so most paths need no counting.
    if (path.length > 2 * LIMITS.nesting && countParentFolders(path) > LIMITS.nesting) {
      throw new RsError("limit", `it nests folders more than ${LIMITS.nesting} deep`);
    }
  }

  /** Counts bytes that belong to no entry. */
  admitBytes(size: number): void {
    if ((this.#bytes += size) > LIMITS.unpackedBytes) {
      throw new RsError("limit", `it unpacks to more than ${LIMITS.unpackedBytes / 2 ** 30} GiB`);
    }
  }
}

/** Refuses a header record that would have to be held in memory, if it is too large. */
export function checkRecordSize(size: number): void {
  if (size > LIMITS.recordBytes) {
    throw new RsError("limit", `it has a header record of more than ${LIMITS.recordBytes / 2 ** 20} MiB`);
  }
}

function countParentFolders(path: string): number {
  return path.split("/").filter((name) => name !== "" && name !== ".").length - 1;
}
