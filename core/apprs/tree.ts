import { RsError } from "../error.ts";
import { encodeName } from "../fs/names.ts";
import { LIMITS } from "../limits.ts";
import { byPath, childOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { type BinaryReader, type Extent, malformed, type Value } from "./binary.ts";

/** One path of an App::rs package or database. */
export interface Item {
  entry: FileEntry;
  /** A FIFO, socket or device, which `entry` calls a file. */
  special: boolean;
  /** A file's bytes, in a package. */
  body?: Extent;
  /** The path of the file that this one is a hard link to. */
  link?: string;
  /** In a database. */
  owner?: Value;
}

const [TYPE, FOLDER, FILE] = [0o170000, 0o040000, 0o100000];
const LONGEST_NAME = 255;

/** Reads all that a package or database says of its paths, but no file's bytes. Each comes after its folder. */
export function readTree(reader: BinaryReader): Item[] {
  const items: Item[] = [];

  function readFolder(folder: string, depth: number): void {
    for (const name of reader.keys()) {
      if (depth > LIMITS.nesting) throw new RsError("limit", `it nests over ${LIMITS.nesting} folders deep`);
      if (items.length >= LIMITS.entries) throw new RsError("limit", `it has over ${LIMITS.entries} entries`);
      const path = childOf(folder, name);
      if (/^\.{0,2}$|[/\0]/.test(name)) throw malformed(`${JSON.stringify(path)} would land outside its folder`);
      if (encodeName(name).length > LONGEST_NAME) throw malformed(`${JSON.stringify(path)} has too long a name`);
      readItem(path, depth);
    }
  }

  function readItem(path: string, depth: number): void {
    const fields = new Map<string, Value>();
    const before = items.length;
    let body: Extent | undefined;
    for (const key of reader.keys()) {
      if (key !== "c") fields.set(key, reader.value(2));
      else if (reader.atHash()) readFolder(path, depth + 1);
      else body = reader.extent();
    }
    const item = parseItem(path, fields, body);
    // A folder that a later diff found to be a symlink keeps its old content, which must not be written through it.
    if (item.entry.kind === "symlink") items.length = before;
    if (item.entry.kind === "file" && items.length > before) throw malformed(`${path} is a file, yet has entries`);
    items.push(item);
  }

  readFolder("", 1);
  reader.end();
  return items.sort((a, b) => byPath(a.entry, b.entry));
}

function parseItem(path: string, fields: Map<string, Value>, body?: Extent): Item {
  const text = (key: string): string | undefined => {
    const value = fields.get(key);
    if (typeof value === "object" || value === "" || value?.includes("\0")) throw malformed(`${path} has a bad ${key}`);
    return value;
  };
  const number = (key: string, least = 0, most = 2 ** 32 - 1): number => {
    const value = /^-?\d+$/.test(text(key) ?? "") ? Number(text(key)) : NaN;
    if (!(value >= least && value <= most)) throw malformed(`${path} has no valid ${key}`);
    return value;
  };
  const [mode, target] = [number("mode"), text("sl")];
  const kind = target !== undefined ? "symlink" : (mode & TYPE) === FOLDER ? "folder" : "file";
  const entry: FileEntry = {
    path,
    kind,
    mode: mode & 0o7777,
    uid: number("uid"),
    gid: number("gid"),
    mtime: number("mtime", -8e12, 8e12) * 1000,
    size: kind === "file" ? body?.length ?? number("size", 0, Number.MAX_SAFE_INTEGER) : 0,
    target,
  };
  const special = kind === "file" && (mode & TYPE) !== FILE;
  return { entry, special, owner: fields.get("owner"), ...kind === "file" && { body, link: text("hl") } };
}
