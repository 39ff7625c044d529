import { createFile } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import { ancestorsOf, byPath, childOf, parentOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";

/** One path of an image, relative to its `/`. */
export interface ImageEntry extends Omit<FileEntry, "mtime" | "link" | "replaces"> {
  /** Where a file's content lies on this machine. */
  body?: string;
  /** Files that have the same one are hard links to each other. */
  inode?: string;
}

const MOST_SYMLINKS = 40;

/** The file system of an image, or of one of its layers. */
export class ImageTree {
  readonly #entries = new Map<string, ImageEntry>();

  /** The last entry for a path counts. Missing folders are added, and what lies below a file or symlink is left out. */
  constructor(entries: Iterable<ImageEntry>) {
    const latest = new Map(Array.from(entries, (entry) => [entry.path, entry]));
    for (const entry of [...latest.values()].sort(byPath)) {
      const isShown = ancestorsOf(entry.path).every((path) =>
        this.#entries.getOrInsertComputed(path, describeFolder).kind === "folder"
      );
      if (isShown) this.#entries.set(entry.path, entry);
    }
  }

  /** Every entry, each after its folder. */
  list(): ImageEntry[] {
    return [...this.#entries.values()].sort(byPath);
  }

  /** The entry at exactly this path. */
  get(path: string): ImageEntry | undefined {
    return this.#entries.get(path);
  }

  /** What a process in the image would open under a path. */
  find(path: string): ImageEntry | undefined {
    const real = this.resolve(path);
    return real === undefined ? undefined : this.get(real);
  }

  /** Where a path leads, with symlinks followed inside the image only. Undefined if nothing is there. */
  resolve(path: string): string | undefined {
    const pending = path.split("/");
    let [here, hops] = ["", 0];
    for (let name; (name = pending.shift()) !== undefined;) {
      if (here !== "" && this.get(here)?.kind !== "folder") return;
      if (name === "" || name === ".") continue;
      const next = name === ".." ? parentOf(here) : childOf(here, name);
      const entry = this.get(next);
      if (next !== "" && !entry) return;
      if (entry?.target === undefined) here = next;
      else {
        if (++hops > MOST_SYMLINKS) return;
        if (entry.target.startsWith("/")) here = "";
        pending.unshift(...entry.target.split("/"));
      }
    }
    return here;
  }

  /** Where a new file of this path belongs, so that it is not written through a symlink. */
  place(path: string): string {
    return path.split("/").reduce((folder, name) => childOf(this.resolve(folder) ?? folder, name));
  }
}

/** A file that is made for the image, with its content in the folder `scratch`. */
export function createEntry(path: string, bytes: Uint8Array, scratch: string): ImageEntry {
  const body = `${scratch}/${crypto.randomUUID()}`;
  createFile(body, bytes, 0o600);
  return { path, kind: "file", mode: 0o644, uid: 0, gid: 0, size: bytes.length, sha256: sha256(bytes), body };
}

/** A folder that no package has. A root may well lie in `/tmp`, which every user must still be able to write to. */
function describeFolder(path: string): ImageEntry {
  return { path, kind: "folder", mode: path === "tmp" || path === "var/tmp" ? 0o1777 : 0o755, uid: 0, gid: 0, size: 0 };
}
