import { compressFrame } from "../archive/zstd.ts";
import { disk } from "../fs/disk.ts";
import { readChunks, removeTree } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";

const FRAME_BYTES = 4 * 2 ** 20;
const HELD_BYTES = 16 * 2 ** 20;

/** Compresses bytes into independent zstd frames, which wait in memory or, when there are many, in a scratch file. */
export class Frames implements Disposable {
  /** Bytes written, before compression. */
  size = 0;
  #buffer = new Uint8Array(2 ** 16);
  #used = 0;
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #spill?: OpenFile;

  constructor(readonly scratch: string) {}

  write(bytes: Uint8Array): void {
    this.size += bytes.length;
    while (bytes.length > this.#buffer.length - this.#used) {
      const room = this.#buffer.length - this.#used;
      this.#buffer.set(bytes.subarray(0, room), this.#used);
      this.#used += room;
      bytes = bytes.subarray(room);
      if (this.#buffer.length < FRAME_BYTES) this.#grow();
      else this.#compress();
    }
    this.#buffer.set(bytes, this.#used);
    this.#used += bytes.length;
  }

  /** Writes all the frames to a file. */
  drainTo(file: OpenFile): void {
    if (this.#used > 0) this.#compress();
    if (this.#spill) { for (const chunk of readChunks(this.scratch)) file.write(chunk); }
    for (const frame of this.#held) file.write(frame);
  }

  [Symbol.dispose](): void {
    if (!this.#spill) return;
    this.#spill[Symbol.dispose]();
    removeTree(this.scratch);
  }

  #grow(): void {
    const larger = new Uint8Array(this.#buffer.length * 8);
    larger.set(this.#buffer);
    this.#buffer = larger;
  }

  #compress(): void {
    const frame = compressFrame(this.#buffer.subarray(0, this.#used));
    this.#used = 0;
    this.#held.push(frame);
    this.#heldBytes += frame.length;
    if (this.#heldBytes < HELD_BYTES) return;
    this.#spill ??= disk.open(this.scratch, "create");
    for (const held of this.#held.splice(0)) this.#spill.write(held);
    this.#heldBytes = 0;
  }
}
