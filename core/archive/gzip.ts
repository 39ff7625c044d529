import { RsError } from "../error.ts";
import { ByteReader, littleEndian } from "./byte_reader.ts";
import { Decoder } from "./decoder.ts";

const MAGIC = [0x1f, 0x8b];
const FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };
const DEFLATE = 8;
/** Deflate can grow a thousandfold, so this bounds a step's output to about 8 MiB. */
const PIECE = 8 * 1024;
const SMALL_CONTENT = 16 * 2 ** 20;

/** Unpacks a whole file in one call. Undefined if it is large or in any way odd: {@linkcode gunzip} then decides. */
export function gunzipSmall(file: Uint8Array): Uint8Array | undefined {
  // A plain gzip file ends with the size of its content.
  const size = littleEndian(file.subarray(-4));
  if (size > SMALL_CONTENT) return undefined;
  try {
    const options = { chunkSize: Math.max(size + 1, PIECE), maxOutputLength: SMALL_CONTENT };
    return process.getBuiltinModule("node:zlib").gunzipSync(file, options);
  } catch {
    return undefined;
  }
}

/** Unpacks each member (RFC 1952) and ignores what follows the last, as gzip does and `node:zlib` does not. */
export async function* gunzip(chunks: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  using input = new ByteReader(chunks);
  while (MAGIC.every((byte) => !input.atEnd && input.takeNumber(1) === byte)) {
    skipHeader(input);
    using decoder = new Decoder("gzip");
    let crc = 0;
    let size = 0;
    for (let more = true; more && !input.atEnd;) {
      const piece = input.peek().subarray(0, PIECE);
      const { output, used } = await decoder.decode(piece);
      input.skip(used);
      more = used === piece.length;
      for (const chunk of output) {
        crc = crc32(chunk, crc);
        size += chunk.length;
        yield chunk;
      }
    }
    if (input.takeNumber(4) !== crc || input.takeNumber(4) !== size % 2 ** 32) throw damaged();
  }
}

function skipHeader(input: ByteReader): void {
  const [method, flags] = input.take(8);
  if (method !== DEFLATE || flags & FLAGS.reserved) throw damaged();
  if (flags & FLAGS.extra) input.skip(input.takeNumber(2));
  if (flags & FLAGS.name) skipText(input);
  if (flags & FLAGS.comment) skipText(input);
  if (flags & FLAGS.headerCrc) input.skip(2);
}

function skipText(input: ByteReader): void {
  while (!input.atEnd && !input.peek().includes(0)) input.skip(input.peek().length);
  input.skip(input.peek().indexOf(0) + 1);
}

function damaged(): RsError {
  return new RsError("bad-archive", "its gzip data is damaged");
}
