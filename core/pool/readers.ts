import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { dirname } from "../posix.ts";
import type { FileEntry } from "./entry.ts";
import type { About } from "./manifest.ts";

/** Works out who may read all of a package's entries, so that its file is no more readable than any of them. */
export class Readers {
  #isPublic = true;
  #isForGroup = true;
  /** The groups of the entries that are not for everyone. */
  readonly #groups = new Set<number>();

  constructor(readonly about: About, entries: Iterable<FileEntry> = []) {
    for (const entry of entries) this.add(entry);
  }

  add({ kind, mode, gid }: FileEntry): void {
    const needed = kind === "folder" ? 0o5 : 0o4;
    if (kind === "symlink" || (mode & needed) === needed) return;
    this.#isPublic = false;
    this.#isForGroup &&= (mode >> 3 & needed) === needed;
    this.#groups.add(gid);
  }

  /** Takes from a package file the permissions that its entries do not give. Another user's is left as it is. */
  restrict(file: string): void {
    const stat = this.#isPublic ? undefined : disk.lstat(file);
    if (!stat) return;
    // The installer's group stands for the one that a shared root gives to new files.
    const inherited = disk.lstat(dirname(file))!.mode & 0o2000 ? this.about.installer?.[1] : undefined;
    const isForGroup = this.#isForGroup && this.#groups.values().every((gid) => gid === stat.gid || gid === inherited);
    const mode = stat.mode & (isForGroup ? 0o770 : 0o700);
    if (mode !== stat.mode) attempt(() => disk.chmod(file, mode));
  }
}
