/** What the dynamic loader reads in a program or a shared library. */
export interface Elf {
  /** Its word size and processor, which a library has to share. */
  machine: string;
  /** The loader that a program names. A library has none. */
  interpreter?: string;
  needed: string[];
  /** Its own search path, as it is written. */
  runpath: string[];
  /** It is the older kind, which also serves the libraries that this one loads. */
  isInherited: boolean;
  /** Where in the file those two texts start. */
  offsets: { interpreter?: number; runpath?: number };
}

const [PT_LOAD, PT_DYNAMIC, PT_INTERP] = [1, 2, 3];
const [DT_NEEDED, DT_STRTAB, DT_RPATH, DT_RUNPATH] = [1, 5, 15, 29];
const SHT_NOBITS = 8;
const MOST_BYTES = 2 ** 20;

/** Whether a file starts as a linked ELF program or library does. */
function isLinkedElf(head: Uint8Array): boolean {
  return head.length > 18 && head[0] === 0x7f && head[1] === 0x45 && head[2] === 0x4c && head[3] === 0x46 &&
    [2, 3].includes(head[16] | head[17]);
}

/** Reads a file's dynamic section. Undefined if it is no linked ELF file, or a damaged one. */
export function readElf(path: string): Elf | undefined {
  return inspect(path, parse);
}

/** How many bytes follow the last part of an ELF file, as the payload of a packed program does. */
export function countAppendedBytes(path: string): number {
  return inspect(path, (read) => {
    const { word, header, segments, sections, sectionsEnd } = readTables(read);
    const ends = [...segments, ...sections()].map(({ offset, length }) => offset + length);
    return Deno.statSync(path).size - Math.ceil(Math.max(header.length, sectionsEnd, ...ends) / word) * word;
  }) ?? 0;
}

type Read = (offset: number, length: number) => Uint8Array;

function inspect<T>(path: string, parse: (read: Read) => T): T | undefined {
  try {
    if (!Deno.statSync(path).isFile) return;
    using file = Deno.openSync(path);
    return parse((offset, length) => {
      const bytes = new Uint8Array(Math.min(length, MOST_BYTES));
      file.seekSync(offset, Deno.SeekMode.Start);
      return bytes.subarray(0, file.readSync(bytes) ?? 0);
    });
  } catch {
    return undefined;
  }
}

interface Part {
  type: number;
  offset: number;
  address: number;
  length: number;
}

interface Tables {
  header: Uint8Array;
  /** The size of an address. */
  word: number;
  number(bytes: Uint8Array, at: number, size: number): number;
  segments: Part[];
  /** Those that take room in the file. */
  sections(): Part[];
  sectionsEnd: number;
}

function readTables(read: Read): Tables {
  const head = read(0, 64);
  const [wide, little] = [head[4] === 2, head[5] === 1];
  const word = wide ? 8 : 4;
  const number = (bytes: Uint8Array, at: number, size: number): number => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return size === 8
      ? Number(view.getBigUint64(at, little))
      : size === 4
      ? view.getUint32(at, little)
      : view.getUint16(at, little);
  };
  /** `fields` say which words of a row hold its offset, address and length. */
  const readTable = (start: number, sizeAt: number, typeAt: number, fields: number[]): Part[] => {
    const [size, count] = [number(head, sizeAt, 2), number(head, sizeAt + 2, 2)];
    const table = read(start, size * count);
    return Array.from({ length: count }, (_, index) => {
      const [offset, address, length] = fields.map((at) => number(table, index * size + at, word));
      return { type: number(table, index * size + typeAt, 4), offset, address, length };
    });
  };
  const [start, sizeAt] = [number(head, 24 + 2 * word, word), 34 + 3 * word];
  return {
    header: head,
    word,
    number,
    segments: readTable(number(head, 24 + word, word), sizeAt - 4, 0, [word, 2 * word, 4 * word]),
    sections: () =>
      readTable(start, sizeAt, 4, [8 + 2 * word, 8 + word, 8 + 3 * word]).filter(({ type }) => type !== SHT_NOBITS),
    sectionsEnd: start + number(head, sizeAt, 2) * number(head, sizeAt + 2, 2),
  };
}

function parse(read: Read): Elf | undefined {
  if (!isLinkedElf(read(0, 64))) return;
  const { header: head, word, number, segments } = readTables(read);
  const text = (offset: number): string => new TextDecoder().decode(read(offset, 8192)).split("\0", 1)[0];
  const [dynamic, interpreter] = [PT_DYNAMIC, PT_INTERP].map((type) =>
    segments.find((it) => it.type === type && it.length > 0)
  );
  const section = dynamic ? read(dynamic.offset, dynamic.length) : new Uint8Array();
  const tags: [tag: number, value: number][] = [];
  for (let at = 0; at + 2 * word <= section.length && number(section, at, word) !== 0; at += 2 * word) {
    tags.push([number(section, at, word), number(section, at + word, word)]);
  }
  const strings = tags.find(([tag]) => tag === DT_STRTAB)?.[1] ?? 0;
  const holder = segments.find(({ type, address, length }) =>
    type === PT_LOAD && address <= strings && strings < address + length
  );
  const locate = (wanted: number): number[] =>
    holder ? tags.filter(([tag]) => tag === wanted).map(([, at]) => strings - holder.address + holder.offset + at) : [];
  const texts = (wanted: number): string[] => locate(wanted).map(text);
  const [runpath] = [...texts(DT_RUNPATH), ...texts(DT_RPATH)];
  return {
    machine: `${head[4]} ${number(head, 18, 2)}`,
    interpreter: interpreter && text(interpreter.offset),
    needed: texts(DT_NEEDED),
    runpath: runpath?.split(":") ?? [],
    isInherited: texts(DT_RUNPATH).length === 0,
    offsets: { interpreter: interpreter?.offset, runpath: locate(DT_RUNPATH)[0] ?? locate(DT_RPATH)[0] },
  };
}
