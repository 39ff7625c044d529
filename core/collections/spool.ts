import { compressFrame, decompressFrames } from "../archive/zstd.ts";
import { limitGarbage } from "./garbage.ts";

const PAGE_ITEMS = 128;
/** So many pages stay as they are, and ordinary work never pays for packing. */
const PLAIN_PAGES = 64;
const OPEN_PAGES = 4;

/**
 * A list that only grows, of plain data that is not changed once it is added. A long one is held as compressed JSON,
 * at about a tenth of the memory, and unpacked a page at a time.
 */
export class Spool<T> implements Iterable<T> {
  length = 0;
  readonly #pages: (T[] | Uint8Array)[] = [];
  readonly #open = new Map<number, T[]>();

  push(item: T): void {
    if (this.length++ % PAGE_ITEMS === 0) this.#startPage();
    this.#read(this.#pages.length - 1).push(item);
  }

  at(index: number): T {
    return this.#read(Math.floor(index / PAGE_ITEMS))[index % PAGE_ITEMS];
  }

  *values(): Generator<T> {
    for (let page = 0; page < this.#pages.length; page++) yield* this.#read(page);
  }

  [Symbol.iterator](): Generator<T> {
    return this.values();
  }

  #startPage(): void {
    const last = this.#pages.length - 1;
    if (last >= PLAIN_PAGES) {
      this.#pages[last] = compressFrame(new TextEncoder().encode(JSON.stringify(this.#pages[last])), 1);
      limitGarbage();
    }
    this.#pages.push([]);
  }

  #read(number: number): T[] {
    const page = this.#pages[number];
    if (Array.isArray(page)) return page;
    let items = this.#open.get(number);
    if (items) return items;
    limitGarbage();
    const [bytes] = decompressFrames([page], 2 ** 31);
    this.#open.set(number, items = JSON.parse(new TextDecoder().decode(bytes)) as T[]);
    if (this.#open.size > OPEN_PAGES) this.#open.delete(this.#open.keys().next().value!);
    return items;
  }
}
