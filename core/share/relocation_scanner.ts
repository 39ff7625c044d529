import { Buffer } from "node:buffer";
import { encodeName } from "../fs/names.ts";
import type { Inspector } from "../pool/package_writer.ts";

// gzip, xz, bzip2, zstd and zip: a path could hide in there.
const COMPRESSED = /^(1f8b|fd377a|425a68|28b52ffd|504b0304)/;
// ELF, Mach-O and ar.
const MACHINE_CODE = /^(7f454c46|cffaedfe|cafebabe|213c6172)/;

/** Looks in a package's content for what ties it to one root, or to one platform. */
export class RelocationScanner {
  /** A file or symlink that holds the root's path. */
  mention?: string;
  /** A file of machine code. */
  compiled?: string;
  compressed = false;
  readonly #needle: Buffer;

  constructor(root: string) {
    this.#needle = Buffer.from(root);
  }

  /** Whether it is proven to serve a root at any path. */
  get relocatable(): boolean {
    return this.mention === undefined && !this.compressed;
  }

  readonly inspect: Inspector = ({ path, size }) => {
    let seam: Buffer | undefined;
    return (chunk) => {
      const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      const { length } = this.#needle;
      if (!seam) {
        const head = bytes.subarray(0, 4).toString("hex");
        this.compressed ||= COMPRESSED.test(head);
        if (MACHINE_CODE.test(head)) this.compiled ??= path;
      }
      const across = seam ? Buffer.concat([seam, bytes.subarray(0, length)]) : bytes;
      if (this.mention === undefined && (bytes.includes(this.#needle) || seam && across.includes(this.#needle))) {
        this.mention = path;
      }
      if (bytes.length < size) seam = Buffer.from((bytes.length > length ? bytes : across).subarray(-length));
    };
  };

  inspectLink(path: string, target: string): void {
    if (Buffer.from(encodeName(target)).includes(this.#needle)) this.mention ??= path;
  }
}
