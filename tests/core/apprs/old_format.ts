import { Buffer } from "node:buffer";
import { encodeName } from "../../../core/fs/names.ts";

/** A value of App::rs's binary format. */
export type Old = string | Uint8Array | OldHash;
export interface OldHash {
  [key: string]: Old;
}

/** Writes the binary format. */
export function pack(value: Old): Uint8Array {
  const bytes = typeof value === "string" ? encodeName(value) : value;
  const isString = bytes instanceof Uint8Array;
  const head = Buffer.from(isString ? "S...." : "H....");
  head.writeUInt32LE(isString ? bytes.length : Object.keys(bytes).length, 1);
  return Buffer.concat([head, ...isString ? [bytes] : Object.entries(bytes).flat().map(pack)]);
}

const COMMON = { uid: String(Deno.uid()), gid: String(Deno.gid()), mtime: "1609459200" };

/** A file's entry. */
export function file(c: string | Uint8Array, more: OldHash = {}): OldHash {
  return { c, ...COMMON, mode: "33188", size: String(Buffer.from(c).length), ...more };
}

/** A folder's entry. */
export function folder(c: OldHash, more: OldHash = {}): OldHash {
  return { ...COMMON, c, mode: "16877", ...more };
}

/** The entry of a symlink (`sl`) or a hard link (`hl`), with the mode of a plain file. */
export function link(to: { sl: string } | { hl: string }): OldHash {
  return { ...COMMON, mode: "33188", size: "0", ...to };
}

/** One package being put in a root: its oid, the second, and its files' texts by path. */
export type Arrival = [oid: string, time: number, files: Record<string, string>];

/** The files that App::rs leaves after these arrivals: the root's, and `db.rs` and `pool/` in the folder `state`. */
export function oldRoot(arrivals: Arrival[], root = "root", state = "old"): Record<string, string | Uint8Array> {
  const files: Record<string, string | Uint8Array> = {};
  const db = new Map<string, { text: string; current: string; record: Record<string, string> }>();
  const packages = new Map<string, Record<string, string>>();
  for (const [oid, time, own] of arrivals) {
    packages.set(oid, { ...packages.get(oid), ...own });
    for (const [path, text] of Object.entries(own)) {
      files[`${root}/${path}`] = text;
      db.set(path, { text, current: oid, record: { ...db.get(path)?.record, [oid]: String(time) } });
    }
  }
  for (const [oid, own] of packages) {
    files[`${state}/pool/${oid}.rs`] = pack(nest(Object.keys(own), (path) => file(own[path]), () => ({})));
  }
  const entry = (path: string): OldHash => {
    const { text, current, record } = db.get(path)!;
    const { c: _, ...fields } = file(text, { owner: { current, record } });
    return fields;
  };
  const owners = (paths: string[]): OldHash => ({
    owner: Object.assign({}, ...paths.map((path) => db.get(path)!.record)),
  });
  return { [`${state}/db.rs`]: pack(nest([...db.keys()], entry, owners)), ...files };
}

function nest(
  paths: string[],
  leaf: (path: string) => OldHash,
  more: (paths: string[]) => OldHash,
  depth = 0,
): OldHash {
  const groups = [...Map.groupBy(paths, (path) => path.split("/")[depth])];
  return Object.fromEntries(groups.map(([name, below]) => [
    name,
    below[0].split("/").length === depth + 1 ? leaf(below[0]) : folder(nest(below, leaf, more, depth + 1), more(below)),
  ]));
}
