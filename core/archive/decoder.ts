import type { InflateRaw, ZstdDecompress } from "node:zlib";
import { RsError } from "../error.ts";
import { splitFrames } from "./zstd_frames.ts";

const CHUNK_SIZE = 256 * 1024;

/** Steps a zlib stream piece by piece, so that memory is bounded by what one piece unpacks to. */
export class Decoder implements Disposable {
  readonly #stream: InflateRaw | ZstdDecompress;
  readonly #output: Uint8Array[] = [];
  #fail?: (error: Error) => void;
  readonly #format: "gzip" | "zstd";

  /** For `gzip`, it takes only the deflate data between a member's header and trailer. */
  constructor(format: "gzip" | "zstd") {
    const zlib = process.getBuiltinModule("node:zlib");
    const options = { chunkSize: CHUNK_SIZE };
    this.#format = format;
    this.#stream = format === "gzip" ? zlib.createInflateRaw(options) : zlib.createZstdDecompress(options);
    this.#stream.on("data", (chunk: Uint8Array) => this.#output.push(chunk));
    // A damaged stream emits this instead of calling back.
    this.#stream.on("error", (error) => this.#fail?.(error));
  }

  /** What the piece unpacks to, and how much of it was used: less than all once the data has ended. */
  async decode(piece: Uint8Array): Promise<{ output: Uint8Array[]; used: number }> {
    const before = this.#stream.bytesWritten;
    const error = await new Promise<Error | null | undefined>((resolve) => {
      this.#fail = resolve;
      this.#stream.write(piece, resolve);
    });
    if (error) throw new RsError("bad-archive", `its ${this.#format} data is damaged`, {}, error);
    // Reading emits whatever the stream has buffered and not yet passed on.
    while (this.#stream.readableLength > 0) this.#stream.read();
    return { output: this.#output.splice(0), used: this.#stream.bytesWritten - before };
  }

  [Symbol.dispose](): void {
    this.#stream.destroy();
  }
}

/** Unpacks zstd frames of any number and size. */
export async function* unzstd(chunks: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for (const frame of splitFrames(chunks)) {
    using decoder = new Decoder("zstd");
    for (const piece of frame.pieces) yield* (await decoder.decode(piece)).output;
  }
}
