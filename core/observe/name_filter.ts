const BYTES_PER_NAME = 3;
const PROBES = 16;

/**
 * A set of names as a Bloom filter, since a configure script has thousands. About one absent name in 100,000 is taken
 * for present, which costs a needless build.
 */
export class NameFilter {
  readonly #bits: Uint8Array;

  /** `text` is what `encode` gave, or `*` for the set of all names. */
  constructor(text: string) {
    this.#bits = text === "*" ? Uint8Array.of(0xff) : Uint8Array.fromBase64(text);
  }

  static encode(names: ReadonlySet<string>): string {
    const bits = new Uint8Array(names.size && 61 + names.size * BYTES_PER_NAME);
    for (const name of names) for (const at of positions(name, bits.length * 8)) bits[at >> 3] |= 1 << (at & 7);
    return bits.toBase64();
  }

  has(name: string): boolean {
    const bits = this.#bits;
    return bits.length > 0 && positions(name, bits.length * 8).every((at) => bits[at >> 3] & 1 << (at & 7));
  }
}

function positions(name: string, size: number): number[] {
  let [a, b] = [0x811c9dc5, 0x9e3779b9];
  for (let i = 0; i < name.length; i++) {
    a = Math.imul(a ^ name.charCodeAt(i), 0x01000193);
    b = Math.imul(b ^ a >>> 13, 0x85ebca6b);
  }
  const found: number[] = [];
  for (let i = 0; i < PROBES; i++) {
    a = Math.imul(a ^ a >>> 15, 0x2c1b3c6d) + b | 0;
    found.push((a >>> 1) % size);
  }
  return found;
}
