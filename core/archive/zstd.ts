import { errnoOf, RsError } from "../error.ts";
import { type Frame, splitFrames } from "./zstd_frames.ts";

const MIN_CHUNK = 64;
const POOLED = 2 ** 16;
const UNKNOWN_SIZE_CHUNK = 2 ** 20;

/** Packs the bytes as one frame that declares their size and ends with their checksum. */
export function compressFrame(bytes: Uint8Array, level = 3): Uint8Array {
  const { constants, zstdCompressSync } = process.getBuiltinModule("node:zlib");
  const options = {
    // Room for incompressible input, so that the frame is made in one pass.
    chunkSize: bytes.length + Math.ceil(bytes.length / 128) + 2 * MIN_CHUNK,
    pledgedSrcSize: bytes.length,
    params: { [constants.ZSTD_c_compressionLevel]: level, [constants.ZSTD_c_checksumFlag]: 1 },
  };
  const frame = toUint8Array(zstdCompressSync(bytes, options));
  // A small frame would keep all that room alive for as long as it is held.
  return frame.length < bytes.length / 2 ? frame.slice() : frame;
}

/**
 * Yields the content of each frame, reading no further than that frame. The chunks may share one buffer; what is
 * yielded is the caller's to keep. Errors name no file. Their code is `limit` for a frame of more than
 * `maxFrameBytes`, packed or unpacked, else `bad-archive`.
 */
export function* decompressFrames(chunks: Iterable<Uint8Array>, maxFrameBytes: number): Generator<Uint8Array> {
  const joiner = new Joiner();
  for (const frame of splitFrames(chunks)) yield decompress(frame, maxFrameBytes, joiner);
}

/** Gives a decompressed frame's memory back at once. The next frame reuses it, where fresh pages cost ten times more. */
export function free({ buffer }: Uint8Array): void {
  // A small one lies in Node's shared pool.
  if (buffer instanceof ArrayBuffer && buffer.byteLength > POOLED) buffer.transfer(0);
}

function decompress({ contentSize, pieces }: Frame, maxBytes: number, joiner: Joiner): Uint8Array {
  if ((contentSize ?? 0) > maxBytes) throw tooLarge(maxBytes);
  const packed = joiner.join(pieces, maxBytes);
  try {
    return toUint8Array(
      process.getBuiltinModule("node:zlib").zstdDecompressSync(packed, {
        // With bytes to spare, the decoder needs no second buffer to learn that it is done.
        chunkSize: (contentSize ?? UNKNOWN_SIZE_CHUNK) + MIN_CHUNK,
        maxOutputLength: maxBytes,
      }),
    );
  } catch (error) {
    if (errnoOf(error) === "ERR_BUFFER_TOO_LARGE") throw tooLarge(maxBytes);
    throw new RsError("bad-archive", "its zstd data is damaged", {}, error);
  }
}

/** Joins the pieces of one frame after another in the same buffer, since the collector is slow to free large ones. */
class Joiner {
  #buffer = new Uint8Array(0);

  /** The result is valid until the next call. */
  join(pieces: Iterable<Uint8Array>, maxBytes: number): Uint8Array {
    let length = 0;
    for (const piece of pieces) {
      const needed = length + piece.length;
      if (needed > maxBytes) throw tooLarge(maxBytes);
      if (needed > this.#buffer.length) {
        this.#buffer = new Uint8Array(this.#buffer.buffer.transfer(Math.min(4 * needed, maxBytes)));
      }
      this.#buffer.set(piece, length);
      length = needed;
    }
    return this.#buffer.subarray(0, length);
  }
}

/** A `Buffer`'s `slice` does not copy, which would surprise whoever was promised a `Uint8Array`. */
function toUint8Array(buffer: Uint8Array): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

function tooLarge(maxBytes: number): RsError {
  return new RsError("limit", `it has a zstd frame of more than ${maxBytes} bytes`);
}
