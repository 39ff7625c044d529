import { RsError } from "../error.ts";
import { checkRecordSize } from "./quota.ts";
import { BLOCK, checkSize, countPadding, type MemberSink, readNumber } from "./tar_format.ts";
import { parseSize } from "./tar_pax.ts";

const ENTRY = 24;
const NEWLINE = 0x0a;

/** Adds the entries in an old GNU sparse header, or in a block that extends it, to `map`. True if a block follows. */
export function readOldSparseMap(block: Uint8Array, where: "header" | "extension", map: number[]): boolean {
  const [start, end] = where === "header" ? [386, 482] : [0, 504];
  for (let at = start; at < end && block[at] !== 0; at += ENTRY) {
    map.push(checkSize(readNumber(block, { at, length: 12 })));
    map.push(checkSize(readNumber(block, { at: at + 12, length: 12 })));
  }
  checkRecordSize(map.length / 2 * ENTRY);
  return block[end] !== 0;
}

/** The size with holes that an old GNU sparse header declares. */
export function readOldSparseSize(header: Uint8Array): number {
  return checkSize(readNumber(header, { at: 483, length: 12 }));
}

/** Takes the stored content of a sparse file and passes it on with zeros for the holes. */
export class SparseSink implements MemberSink {
  readonly #sink: MemberSink;
  readonly #size: number;
  readonly #map: number[];
  readonly #zeros = new Uint8Array(128 * BLOCK);
  #nextInMap = 0;
  #position = 0;
  #dataEnd = 0;
  /** The progress through a map that leads the content: a count and that many pairs, one number a line. */
  #lead?: { bytes: number; line: string; pairs?: number };

  /** Without a `map`, the content starts with it. */
  constructor(sink: MemberSink, size: number, map?: number[]) {
    this.#sink = sink;
    this.#size = size;
    this.#map = map ?? [];
    if (!map) this.#lead = { bytes: 0, line: "" };
  }

  write(bytes: Uint8Array): void {
    let at = this.#readLead(bytes);
    while (at < bytes.length) {
      if (!this.#seekData()) throw damaged();
      const data = bytes.subarray(at, at + this.#dataEnd - this.#position);
      this.#sink.write(data);
      this.#position += data.length;
      at += data.length;
    }
  }

  close(): void {
    if (this.#lead || this.#seekData()) throw damaged();
    this.#fillTo(this.#size);
    this.#sink.close();
  }

  #readLead(bytes: Uint8Array): number {
    let at = 0;
    while (this.#lead && at < bytes.length) {
      const lead = this.#lead;
      const byte = bytes[at++];
      checkRecordSize(++lead.bytes);
      if (this.#map.length / 2 !== lead.pairs) {
        if (byte !== NEWLINE) lead.line += String.fromCharCode(byte);
        else {
          if (lead.pairs === undefined) lead.pairs = parseSize(lead.line);
          else this.#map.push(parseSize(lead.line));
          lead.line = "";
        }
      }
      if (this.#map.length / 2 === lead.pairs && countPadding(lead.bytes) === 0) this.#lead = undefined;
    }
    return at;
  }

  /** Fills holes up to the next byte of data. False if the map has no more. */
  #seekData(): boolean {
    while (this.#position === this.#dataEnd) {
      if (this.#nextInMap === this.#map.length) return false;
      const offset = this.#map[this.#nextInMap++];
      this.#dataEnd = offset + this.#map[this.#nextInMap++];
      if (!(offset >= this.#position && this.#dataEnd <= this.#size)) throw damaged();
      this.#fillTo(offset);
    }
    return true;
  }

  #fillTo(offset: number): void {
    while (this.#position < offset) {
      const zeros = this.#zeros.subarray(0, offset - this.#position);
      this.#sink.write(zeros);
      this.#position += zeros.length;
    }
  }
}

function damaged(): RsError {
  return new RsError("bad-archive", "the map of a sparse file is damaged");
}
