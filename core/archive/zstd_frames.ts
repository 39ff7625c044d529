import { RsError } from "../error.ts";
import { ByteReader, littleEndian } from "./byte_reader.ts";

/** One zstd frame, still packed. */
export interface Frame {
  /** What it unpacks to, if its header says. */
  contentSize?: number;
  /** Its bytes, in pieces that unpack to at most 128 KiB each. Read them all before asking for the next frame. */
  pieces: Iterable<Uint8Array>;
}

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const RUN_BLOCK = 1;
const RESERVED_BLOCK = 3;

/** Whether the bytes start with a frame, skippable or not. */
export function isZstd(bytes: Uint8Array): boolean {
  const magic = littleEndian(bytes.subarray(0, 4));
  return magic === FRAME_MAGIC || (magic & ~0xf) === SKIPPABLE_MAGIC;
}

/**
 * Finds the frames of a zstd stream (RFC 8878) by their headers and those of their blocks. The runtime's decoder
 * cannot: it stops after the first frame, and does not notice truncation.
 */
export function* splitFrames(chunks: Iterable<Uint8Array>): Generator<Frame> {
  using input = new ByteReader(chunks);
  if (input.atEnd) throw new RsError("bad-archive", "it is empty");
  for (let first = true; !input.atEnd; first = false) {
    const magic = input.take(4);
    if (!isZstd(magic)) throw new RsError("bad-archive", first ? "it is not zstd data" : "junk follows its zstd data");
    if (littleEndian(magic) === FRAME_MAGIC) yield readFrame(input, magic);
    else input.skip(input.takeNumber(4));
  }
}

function readFrame(input: ByteReader, magic: Uint8Array): Frame {
  const descriptor = input.takeNumber(1);
  const singleSegment = descriptor >> 5 & 1;
  const windowAndDictionary = input.take(1 - singleSegment + [0, 1, 2, 4][descriptor & 3]);
  const size = input.take([singleSegment, 2, 4, 8][descriptor >> 6]);
  const header = Uint8Array.of(...magic, descriptor, ...windowAndDictionary, ...size);
  return {
    contentSize: size.length === 0 ? undefined : littleEndian(size) + (size.length === 2 ? 256 : 0),
    pieces: readPieces(input, header, (descriptor & 4) !== 0),
  };
}

function* readPieces(input: ByteReader, header: Uint8Array, hasChecksum: boolean): Generator<Uint8Array> {
  yield header;
  for (let last = false; !last;) {
    const blockHeader = input.take(3);
    const bits = littleEndian(blockHeader);
    const type = bits >> 1 & 3;
    if (type === RESERVED_BLOCK) throw new RsError("bad-archive", "its zstd data is damaged");
    last = (bits & 1) === 1;
    yield blockHeader;
    yield input.take(type === RUN_BLOCK ? 1 : bits >> 3);
  }
  if (hasChecksum) yield input.take(4);
}
