import { RsError } from "../error.ts";

/** Reads exact amounts from chunks of any size, pulling each only when it is needed. Chunks may share a buffer. */
export class ByteReader implements Disposable {
  readonly #chunks: Iterator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(chunks: Iterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.iterator]();
  }

  /** Some of the next bytes, without passing them; none at the end. They are valid until more are asked for. */
  peek(): Uint8Array {
    while (this.#rest.length === 0) {
      const next = this.#chunks.next();
      if (next.done) break;
      this.#rest = next.value;
    }
    return this.#rest;
  }

  get atEnd(): boolean {
    return this.peek().length === 0;
  }

  /** A copy of the next bytes. */
  take(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.#pass(length, bytes);
    return bytes;
  }

  /** The next bytes as a little-endian number. */
  takeNumber(length: number): number {
    return littleEndian(this.take(length));
  }

  skip(length: number): void {
    this.#pass(length);
  }

  [Symbol.dispose](): void {
    this.#chunks.return?.();
  }

  #pass(length: number, copy?: Uint8Array): void {
    for (let passed = 0; passed < length;) {
      const part = this.peek().subarray(0, length - passed);
      if (part.length === 0) throw new RsError("bad-archive", "it is truncated");
      copy?.set(part, passed);
      passed += part.length;
      this.#rest = this.#rest.subarray(part.length);
    }
  }
}

/** The number that these bytes hold, lowest first. */
export function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}
