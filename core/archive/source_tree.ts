import { errnoOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, linkOrCopy, removeTree } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import { parentOf } from "../paths.ts";
import type { MemberSink, TarMember } from "./tar_format.ts";

/** What a source tree keeps of an archive's entry. */
export type SourceEntry = Pick<TarMember, "path" | "kind" | "mode" | "mtime" | "target">;

/** What archivers leave beside the one folder that was packed. */
const LITTER = /^(?:\._.*|__MACOSX|\.DS_Store|pax_global_header|PaxHeaders?(?:\.\w+)?|@LongLink)$/s;
/** No setuid, and nothing that other users can change before it is built. */
const KEPT_MODE = 0o755;

/** Writes an archive's entries into an empty folder, and never outside it. The caller names the archive in errors. */
export class SourceTree implements Disposable {
  readonly #into: string;
  /** Paths known to be folders with no symlink on the way. */
  readonly #realFolders = new Set<string>();
  readonly #folderEntries = new Map<string, SourceEntry>();
  readonly #specials = new Set<string>();
  /** The entries whose times lie in the future, with those times. */
  readonly #postdated = new Map<string, number>();
  readonly #began = Date.now();
  #open?: OpenFile;

  constructor(into: string) {
    this.#into = into;
  }

  /** Makes the entry, in place of any earlier one at its path. For a file, returns where its content goes. */
  add(entry: SourceEntry): MemberSink | undefined {
    const path = normalizeInside(entry.path);
    if (path === "") {
      if (entry.kind === "folder") return;
      throw refusal(entry.path, "has no name");
    }
    if (entry.kind === "special") return void this.#specials.add(path);
    this.#makeParents(path, entry);
    if (entry.mtime > this.#began) this.#postdated.set(path, entry.mtime);
    else this.#postdated.delete(path);
    if (entry.kind === "file") return this.#addFile(path, entry);
    if (entry.kind === "folder") this.#addFolder(path, entry);
    else if (entry.kind === "symlink") this.#addSymlink(path, entry);
    else this.#addHardLink(path, entry);
  }

  /** Gives folders their modes and times, and returns the source's top folder. */
  finish(): string {
    for (const [path, { mode, mtime }] of this.#folderEntries) {
      if (!this.#isRealFolder(path)) continue;
      disk.chmod(this.#at(path), mode & KEPT_MODE | 0o700);
      disk.setMtime(this.#at(path), mtime);
    }
    this.#backdate();
    const children = disk.list(this.#into);
    if (children.length === 0) throw new RsError("bad-archive", "it has no files in it");
    const tops = children.filter(({ name }) => !LITTER.test(name));
    return tops.length === 1 && tops[0].kind === "folder" ? this.#at(tops[0].name) : this.#into;
  }

  /** Closes the file that a failure left half written. */
  [Symbol.dispose](): void {
    const open = this.#open;
    this.#open = undefined;
    open?.[Symbol.dispose]();
  }

  /** make never finds what it has made newer than a file from the future. The files keep their order in time. */
  #backdate(): void {
    const times = [...new Set(this.#postdated.values())].sort((a, b) => b - a);
    // A file system's clock may lag a little behind.
    const earlier = new Map(times.map((time, rank) => [time, this.#began - 100 - rank]));
    for (const [path, time] of this.#postdated) {
      const isThere = this.#isRealFolder(parentOf(path)) && disk.lstat(this.#at(path));
      if (isThere) disk.setMtime(this.#at(path), earlier.get(time)!);
    }
  }

  #addFile(path: string, { mode, mtime }: SourceEntry): MemberSink {
    const file = this.#open = this.#replace(path, (at) => disk.open(at, "create", mode & KEPT_MODE | 0o600));
    return {
      write: (bytes) => file.write(bytes),
      close: () => {
        this[Symbol.dispose]();
        disk.setMtime(this.#at(path), mtime);
      },
    };
  }

  #addFolder(path: string, entry: SourceEntry): void {
    if (!this.#isRealFolder(path)) this.#replace(path, (at) => disk.mkdir(at));
    this.#realFolders.add(path);
    this.#folderEntries.set(path, entry);
  }

  #addSymlink(path: string, entry: SourceEntry): void {
    if (entry.target === "" || entry.target.includes("\0")) throw refusal(entry.path, "is a symlink to no valid path");
    this.#replace(path, (at) => disk.symlink(entry.target, at));
    disk.setMtime(this.#at(path), entry.mtime);
  }

  #addHardLink(path: string, entry: SourceEntry): void {
    const target = normalizeInside(entry.target);
    const kind = this.#isRealFolder(parentOf(target)) ? disk.lstat(this.#at(target))?.kind : undefined;
    if (!kind && this.#specials.has(target)) return;
    if (kind !== "file" && kind !== "symlink" || target.startsWith(`${path}/`)) {
      throw refusal(entry.path, `is a hard link to ${JSON.stringify(entry.target)}, which is not one of its files`);
    }
    // Tar stores a file that it was given twice as a link to itself.
    if (target === path) return;
    // Some systems would link to what a symlink points at.
    this.#replace(path, (at) => (kind === "symlink" ? copyNode : linkOrCopy)(this.#at(target), at));
  }

  #makeParents(path: string, entry: SourceEntry): void {
    const parent = parentOf(path);
    if (parent === "" || this.#realFolders.has(parent)) return;
    this.#makeParents(parent, entry);
    const kind = disk.lstat(this.#at(parent))?.kind;
    if (!kind) disk.mkdir(this.#at(parent));
    else if (kind !== "folder") {
      throw refusal(entry.path, `would be written through the ${kind} ${JSON.stringify(parent)}`);
    }
    this.#realFolders.add(parent);
  }

  #isRealFolder(path: string): boolean {
    if (path === "" || this.#realFolders.has(path)) return true;
    return this.#isRealFolder(parentOf(path)) && disk.lstat(this.#at(path))?.kind === "folder";
  }

  /** `create` must fail where anything exists, so that it never follows a link. */
  #replace<T>(path: string, create: (at: string) => T): T {
    const at = this.#at(path);
    try {
      return create(at);
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
    // The whole cache is dropped, since a file system that ignores case knows this folder by other names too.
    if (disk.lstat(at)?.kind === "folder") this.#realFolders.clear();
    removeTree(at);
    return create(at);
  }

  #at(path: string): string {
    return `${this.#into}/${path}`;
  }
}

/** The path without `.` and doubled slashes, if it stays inside. */
function normalizeInside(path: string): string {
  const names = path.split("/").filter((name) => name !== "" && name !== ".");
  if (path.startsWith("/")) throw refusal(path, "is an absolute path");
  if (names.includes("..")) throw refusal(path, 'has ".." in its path');
  if (path.includes("\0")) throw refusal(path, "has a NUL byte in its path");
  return names.join("/");
}

function refusal(path: string, reason: string): RsError {
  return new RsError("bad-archive", `its entry ${JSON.stringify(path)} ${reason}`);
}
