import { TAR_END, tarHeader, tarPadding } from "../archive/tar_writer.ts";
import { compressFrame } from "../archive/zstd.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { readChunks, removeTree, tempBeside } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { sha256, startSha256 } from "../hash.ts";
import { LIMITS } from "../limits.ts";
import type { FileEntry } from "./entry.ts";
import { Frames } from "./frames.ts";
import { type About, MANIFEST_END, MANIFEST_PATH, manifestLine, manifestStart } from "./manifest.ts";
import { Readers } from "./readers.ts";

/** Looks at each file's content on its way into a package. */
export type Inspector = (entry: FileEntry) => (chunk: Uint8Array) => void;

/** A whole file that has been read already. */
export interface Content {
  bytes: Uint8Array;
  sha256: string;
}

/**
 * Writes a package in one pass over its files and in bounded memory. The manifest comes first in the file, but is
 * known last, so the two are compressed apart and joined at the end.
 */
export class PackageWriter implements Disposable {
  /** The finished package, until it is moved or the writer disposed. */
  readonly file: string;
  readonly #manifest: Frames;
  readonly #body: Frames;
  readonly #digest = startSha256();
  readonly #linked = new Map<string, FileEntry>();
  readonly #readers: Readers;
  readonly #inspect?: Inspector;
  #text: string;
  #entries = 0;
  #bytes = 0;

  constructor(folder: string, about: About, inspect?: Inspector) {
    this.file = tempBeside(`${folder}/package`);
    this.#manifest = new Frames(tempBeside(this.file));
    this.#body = new Frames(tempBeside(this.file));
    this.#text = manifestStart(about);
    this.#readers = new Readers(about);
    this.#inspect = inspect;
  }

  /** Adds an entry, after its folder. A file is read from `file` if need be; its `sha256` and `link` are filled in. */
  add(entry: FileEntry, file: string, stat?: Stat, content?: Content): void {
    checkLimit("nesting", entry.path.split("/").length, entry, "folders deep");
    checkLimit("entries", ++this.#entries, entry, "entries");
    checkLimit("unpackedBytes", this.#bytes += entry.size, entry, "bytes");
    this.#readers.add(entry);
    const inode = entry.kind === "file" && stat && stat.links > 1 ? `${stat.device}:${stat.inode}` : undefined;
    const body = inode === undefined ? undefined : this.#linked.get(inode);
    entry.link = body?.path;
    if (body) {
      entry.sha256 = body.sha256;
      this.#body.write(tarHeader({ ...entry, kind: "hardlink", size: 0, target: body.path }));
    } else {
      const { path, kind, mode, uid, gid, size, mtime, target = "" } = entry;
      this.#body.write(tarHeader({ path, kind, mode, uid, gid, size, mtime, target }));
      if (kind === "file") entry.sha256 = this.#copy(entry, file, content);
      if (inode !== undefined) this.#linked.set(inode, entry);
    }
    const line = manifestLine(entry, this.#entries === 1);
    checkLimit("recordBytes", line.length, entry, "bytes in one line of its manifest");
    checkLimit("manifestBytes", this.#manifest.size + 3 * (this.#text.length + line.length), entry, "manifest bytes");
    this.#text += line;
    if (this.#text.length > 2 ** 16) this.#flushText();
  }

  /** Completes `file`, and returns the package's digest. */
  finish(): string {
    this.#text += MANIFEST_END;
    this.#flushText();
    const { size } = this.#manifest;
    this.#manifest.write(tarPadding(size));
    this.#body.write(TAR_END);
    using file = disk.open(this.file, "create");
    this.#readers.restrict(this.file);
    const member = { path: MANIFEST_PATH, kind: "file", mode: 0o644, uid: 0, gid: 0, mtime: 0, target: "" } as const;
    file.write(compressFrame(tarHeader({ ...member, size })));
    this.#manifest.drainTo(file);
    this.#body.drainTo(file);
    return this.#digest.digest("hex");
  }

  [Symbol.dispose](): void {
    this.#manifest[Symbol.dispose]();
    this.#body[Symbol.dispose]();
    removeTree(this.file);
  }

  #copy(entry: FileEntry, file: string, content?: Content): string {
    const inspect = this.#inspect?.(entry);
    let hash: ReturnType<typeof startSha256> | undefined;
    let whole: string | undefined;
    let size = 0;
    for (const chunk of content ? [content.bytes] : readChunks(file)) {
      size += chunk.length;
      if (size > entry.size) break;
      if (chunk.length === entry.size) whole = content?.sha256 ?? sha256(chunk);
      else (hash ??= startSha256()).update(chunk);
      inspect?.(chunk);
      this.#body.write(chunk);
    }
    if (size !== entry.size) {
      throw new RsError("io", `${file} changed while it was being packed`, {
        hint: "Stop whatever writes to it, or add it to the ignore tree (--ign).",
      });
    }
    this.#body.write(tarPadding(size));
    return whole ?? hash?.digest("hex") ?? sha256("");
  }

  #flushText(): void {
    const bytes = new TextEncoder().encode(this.#text);
    this.#digest.update(bytes);
    this.#manifest.write(bytes);
    this.#text = "";
  }
}

/** A package that the reader would refuse must not be written: it may become the only copy of its files. */
function checkLimit(limit: keyof typeof LIMITS, amount: number, { path }: FileEntry, unit: string): void {
  if (amount <= LIMITS[limit]) return;
  throw new RsError("limit", `Cannot pack ${path}: the package would be over ${LIMITS[limit]} ${unit}`, {
    hint: "Leave it out with --ign.",
  });
}
