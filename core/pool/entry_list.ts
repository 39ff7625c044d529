import { PathSet } from "../collections/path_set.ts";
import { Spool } from "../collections/spool.ts";
import type { FileEntry } from "./entry.ts";

/** The entries of a package, which can be found by path. */
export class EntryList extends Spool<FileEntry> {
  readonly #paths = new PathSet();

  /** The path has to be new. */
  override push(entry: FileEntry): void {
    this.#paths.add(entry.path);
    super.push(entry);
  }

  /** An entry's position, or -1. */
  indexOf(path: string): number {
    return this.#paths.indexOf(path);
  }

  has(path: string): boolean {
    return this.#paths.has(path);
  }

  get(path: string): FileEntry | undefined {
    const index = this.indexOf(path);
    return index < 0 ? undefined : this.at(index);
  }
}
