import { disk } from "../../fs/disk.ts";
import { copyNode, removing, tempBeside } from "../../fs/files.ts";
import { decodeText, utf16Order } from "../../text.ts";

/** Puts ASCII text in the place of `length` units, from `at` on. */
export interface Edit {
  at: number;
  length: number;
  text: string;
}

/** The bytes of a text file, which can be searched and edited in ASCII whatever their encoding. */
export class Draft {
  /** A character for each byte, or for each two in UTF-16. Only those in ASCII mean anything. */
  readonly units: string;
  readonly #order: ReturnType<typeof utf16Order>;

  constructor(readonly bytes: Uint8Array) {
    const order = this.#order = utf16Order(bytes);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const read = (index: number): number => order ? view.getUint16(2 * index, order === "utf-16le") : bytes[index];
    const length = order ? bytes.length >> 1 : bytes.length;
    this.units = Array.from({ length }, (_, index) => String.fromCharCode(read(index))).join("");
  }

  /** The text as rs reads it. */
  get text(): string {
    return decodeText(this.bytes);
  }

  /** A copy with edits that do not overlap. */
  apply(...edits: Edit[]): Draft {
    const width = this.#order ? 2 : 1;
    const encode = (code: number): number[] =>
      !this.#order ? [code] : this.#order === "utf-16le" ? [code, 0] : [0, code];
    let bytes = Array.from(this.bytes);
    for (const { at, length, text } of edits.toSorted((a, b) => b.at - a.at)) {
      bytes = bytes.toSpliced(at * width, length * width, ...[...new TextEncoder().encode(text)].flatMap(encode));
    }
    return new Draft(Uint8Array.from(bytes));
  }

  /** Replaces a regular file in one step. Its mode, owner and attributes stay. */
  save(file: string): void {
    const temp = tempBeside(file);
    using _temp = removing(temp);
    copyNode(file, temp);
    const { mode } = disk.lstat(temp)!;
    disk.chmod(temp, mode | 0o200);
    Deno.writeFileSync(temp, this.bytes);
    using written = Deno.openSync(temp);
    written.syncSync();
    disk.chmod(temp, mode);
    disk.rename(temp, file);
  }
}
