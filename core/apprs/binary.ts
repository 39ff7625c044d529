import { RsError } from "../error.ts";
import { decodeName } from "../fs/names.ts";
import { LIMITS } from "../limits.ts";

/** Where a string's bytes lie in the file. */
export interface Extent {
  start: number;
  length: number;
}

/** A small value, read whole. */
export type Value = string | Map<string, Value>;

const [STRING, HASH] = [0x53, 0x48];
const HEAD = 5;
const WINDOW = 256 * 1024;
// PATH_MAX: only a file's content is ever longer.
const LONGEST_TEXT = 4096;

/** A fault in a binary file, whose message is only the cause: the caller adds the file's name. */
export function malformed(cause: string): RsError {
  return new RsError("bad-package", cause);
}

/** Walks App::rs's binary format, where a value is a tag, a 32-bit count and a body, through a window of fixed size. */
export class BinaryReader implements Disposable {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  readonly #buffer = new Uint8Array(WINDOW);
  #window: Extent = { start: 0, length: 0 };
  #at = 0;

  constructor(file: string) {
    this.#file = Deno.openSync(file);
    this.#size = this.#file.statSync().size;
  }

  /** Whether the next value is a hash. */
  atHash(): boolean {
    return this.#bytes(this.#at, 1)[0] === HASH;
  }

  /** The keys of the next value. The caller reads each one's value before it asks for another. */
  *keys(): Generator<string> {
    const count = this.#head(HASH, "a hash");
    if (count > LIMITS.entries) throw new RsError("limit", `it has over ${LIMITS.entries} entries`);
    const seen = new Set<string>();
    while (seen.size < count) {
      const key = this.text();
      if (seen.has(key)) throw malformed(`it lists ${JSON.stringify(key)} twice`);
      seen.add(key);
      yield key;
    }
  }

  /** Steps over the next string. */
  extent(): Extent {
    const length = this.#head(STRING, "a string");
    const start = this.#at;
    if ((this.#at += length) > this.#size) throw malformed("it is truncated");
    return { start, length };
  }

  /** The next string, which is a name or a number. */
  text(): string {
    const { start, length } = this.extent();
    if (length > LONGEST_TEXT) throw new RsError("limit", `it has a name or field of over ${LONGEST_TEXT} bytes`);
    return decodeName(this.#bytes(start, length));
  }

  /** The next value, whose hashes nest at most `depth` deep. */
  value(depth: number): Value {
    if (depth === 0 || !this.atHash()) return this.text();
    return new Map(this.keys().map((key) => [key, this.value(depth - 1)]));
  }

  /** Refuses anything after the last value. */
  end(): void {
    if (this.#at < this.#size) throw malformed("it runs past its end");
  }

  /** A string's bytes in chunks, each valid only until the next. */
  *chunks({ start, length }: Extent): Generator<Uint8Array> {
    for (let done = 0; done < length; done += WINDOW) yield this.#bytes(start + done, Math.min(WINDOW, length - done));
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #head(tag: number, what: string): number {
    const head = this.#bytes(this.#at, HEAD);
    if (head[0] !== tag) throw malformed(`${what} was expected at byte ${this.#at}`);
    this.#at += HEAD;
    return new DataView(head.buffer, head.byteOffset).getUint32(1, true);
  }

  #bytes(start: number, length: number): Uint8Array {
    if (start < this.#window.start || start + length > this.#window.start + this.#window.length) {
      this.#file.seekSync(start, Deno.SeekMode.Start);
      this.#window = { start, length: 0 };
      while (this.#window.length < length) {
        const got = this.#file.readSync(this.#buffer.subarray(this.#window.length));
        if (!got) throw malformed("it is truncated");
        this.#window.length += got;
      }
    }
    const from = start - this.#window.start;
    return this.#buffer.subarray(from, from + length);
  }
}
