/** The numbers that are kept for each path: its folder, its hash, the end of its name, and the one before it in its folder. */
const [FOLDER, HASH, END, SIBLING, FIELDS] = [0, 1, 2, 3, 4];

/**
 * A set of paths, numbered in the order of their adding. Each folder's text is kept once, and the rest lies in typed
 * arrays, so a path takes about 50 bytes where a `Set` would take 200.
 */
export class PathSet implements Iterable<string> {
  size = 0;
  /** Each with its final slash, and with the number of the last path that was added to it. */
  readonly #folders: { prefix: string; last: number }[] = [];
  readonly #folderNumbers = new Map<string, number>();
  #recentFolder = 0;
  #rows = new Int32Array(4 * FIELDS);
  #names = new Uint16Array(32);
  /** An open-addressed table of numbers, each plus one. */
  #slots = new Int32Array(16);

  constructor(paths: Iterable<string> = []) {
    for (const path of paths) this.add(path);
  }

  /** Returns the path's number, whether or not it is new. */
  add(path: string): number {
    const start = path.lastIndexOf("/") + 1;
    const folder = this.#findFolder(path, start) ?? this.#addFolder(path.slice(0, start));
    const hash = hashName(folder, path, start);
    const slot = this.#findSlot(folder, hash, path, start);
    if (this.#slots[slot] > 0) return this.#slots[slot] - 1;

    const number = this.size++;
    let end = this.#findStart(number);
    if (end + path.length > this.#names.length) this.#names = new Uint16Array(enlarge(this.#names, end + path.length));
    for (let at = start; at < path.length; at++) this.#names[end++] = path.charCodeAt(at);
    const row = number * FIELDS;
    if (row === this.#rows.length) this.#rows = new Int32Array(enlarge(this.#rows, row));
    this.#rows[row + FOLDER] = folder;
    this.#rows[row + HASH] = hash;
    this.#rows[row + END] = end;
    this.#rows[row + SIBLING] = this.#folders[folder].last;
    this.#folders[folder].last = number;
    this.#slots[slot] = number + 1;
    if (this.size * 2 > this.#slots.length) this.#rehash();
    return number;
  }

  /** A path's number, or -1. */
  indexOf(path: string): number {
    const start = path.lastIndexOf("/") + 1;
    const folder = this.#findFolder(path, start);
    if (folder === undefined) return -1;
    return this.#slots[this.#findSlot(folder, hashName(folder, path, start), path, start)] - 1;
  }

  has(path: string): boolean {
    return this.indexOf(path) >= 0;
  }

  at(number: number): string {
    return this.#folders[this.#rows[number * FIELDS + FOLDER]].prefix + this.#readName(number);
  }

  /** The names of the paths that lie directly in a folder of the root, in no particular order. */
  namesIn(folder: string): string[] {
    const names: string[] = [];
    const last = this.#folders[this.#folderNumbers.get(folder && `${folder}/`) ?? this.#folders.length]?.last ?? -1;
    for (let number = last; number >= 0; number = this.#rows[number * FIELDS + SIBLING]) {
      names.push(this.#readName(number));
    }
    return names;
  }

  *values(): Generator<string> {
    for (let number = 0; number < this.size; number++) yield this.at(number);
  }

  [Symbol.iterator](): Generator<string> {
    return this.values();
  }

  *reversed(): Generator<string> {
    for (let number = this.size - 1; number >= 0; number--) yield this.at(number);
  }

  /** Its paths, which have to be relative, and the folders above them, in the order that `sort` would give. */
  *sortWithFolders(): Generator<string> {
    const subfolders = new Map<string, Set<string>>();
    for (const { prefix } of this.#folders) {
      for (let start = 0, end; (end = prefix.indexOf("/", start)) >= 0; start = end + 1) {
        subfolders.getOrInsert(prefix.slice(0, start), new Set()).add(prefix.slice(start, end));
      }
    }
    // What a folder holds sorts as its name with a slash, which may be after some of its siblings.
    const pending = [""];
    for (let path; (path = pending.pop()) !== undefined;) {
      if (path !== "" && !path.endsWith("/")) yield path;
      else {
        const inner = [...subfolders.get(path) ?? []];
        const names = [...new Set([...this.namesIn(path.slice(0, -1)), ...inner]), ...inner.map((it) => `${it}/`)];
        for (const name of names.sort().reverse()) pending.push(path + name);
      }
    }
  }

  #findFolder(path: string, start: number): number | undefined {
    const recent = this.#folders[this.#recentFolder]?.prefix;
    if (recent?.length === start && path.startsWith(recent)) return this.#recentFolder;
    const folder = this.#folderNumbers.get(path.slice(0, start));
    if (folder !== undefined) this.#recentFolder = folder;
    return folder;
  }

  #addFolder(prefix: string): number {
    this.#folderNumbers.set(prefix, this.#folders.length);
    return this.#folders.push({ prefix, last: -1 }) - 1;
  }

  /** The slot that has the path, or the empty one that it would get. */
  #findSlot(folder: number, hash: number, path: string, start: number): number {
    const [slots, rows] = [this.#slots, this.#rows];
    for (let slot = hash & slots.length - 1;; slot = slot + 1 & slots.length - 1) {
      const number = slots[slot] - 1;
      if (number < 0) return slot;
      if (rows[number * FIELDS + HASH] !== hash || rows[number * FIELDS + FOLDER] !== folder) continue;
      let at = this.#findStart(number);
      if (rows[number * FIELDS + END] - at !== path.length - start) continue;
      let other = start;
      while (other < path.length && this.#names[at++] === path.charCodeAt(other)) other++;
      if (other === path.length) return slot;
    }
  }

  #rehash(): void {
    const length = this.#slots.length * (this.size < 2 ** 16 ? 4 : 2);
    const slots = this.#slots = new Int32Array(length);
    for (let number = 0; number < this.size; number++) {
      let slot = this.#rows[number * FIELDS + HASH] & length - 1;
      while (slots[slot] > 0) slot = slot + 1 & length - 1;
      slots[slot] = number + 1;
    }
  }

  #findStart(number: number): number {
    return number === 0 ? 0 : this.#rows[(number - 1) * FIELDS + END];
  }

  #readName(number: number): string {
    const units = this.#names.subarray(this.#findStart(number), this.#rows[number * FIELDS + END]);
    return Reflect.apply(String.fromCharCode, undefined, units);
  }
}

function hashName(folder: number, path: string, start: number): number {
  let hash = Math.imul(folder + 1, 0x9e3779b1);
  for (let at = start; at < path.length; at++) hash = Math.imul(hash ^ path.charCodeAt(at), 0x01000193);
  return hash ^ hash >>> 15;
}

/** Moves an array's content to a buffer with room for more. The old one is freed at once, and pages that are never written cost nothing. */
function enlarge(array: Uint16Array<ArrayBuffer> | Int32Array<ArrayBuffer>, needed: number): ArrayBuffer {
  return array.buffer.transfer(needed * array.BYTES_PER_ELEMENT * (needed < 2 ** 16 ? 4 : 2));
}
