import { disk } from "../fs/disk.ts";
import { decodeName } from "../fs/names.ts";
import { ancestorsOf } from "../paths.ts";
import { normalize } from "../posix.ts";

/** The letters of trace.pl's log. */
const KINDS = {
  s: "stat",
  r: "read",
  x: "execute",
  /** The dynamic loader opens a library. */
  i: "load",
  /** Creates a path, unless there is one. */
  c: "create",
  l: "list",
  /** Creates or empties a file. */
  w: "write",
  /** Changes a file, or its metadata, and keeps what was in it. */
  m: "modify",
  k: "mkdir",
  d: "delete",
  v: "move-from",
  t: "move-to",
  n: "connect",
  o: "connect-locally",
  b: "listen",
  /** A process did something that could not be seen. */
  "?": "unknown",
} as const;

/** One thing that a traced program did or tried. */
export interface Access {
  kind: typeof KINDS[keyof typeof KINDS];
  /** Whether the path was there at that moment. */
  existed: boolean;
  /** As the program named it, made absolute. Empty for the network. */
  path: string;
  /** With symlinks resolved. */
  real: string;
}

const CHANGES: Access["kind"][] = ["create", "write", "modify", "mkdir", "delete", "move-from", "move-to"];

/** Reads a log that is still being written, piece by piece. */
export class TraceReader {
  #offset = 0;
  /** The fields of a record that is not whole yet. */
  #pending = "";

  constructor(readonly log: string) {}

  /** The accesses that have been logged since the last call, in order. */
  take(): Access[] {
    const size = disk.lstat(this.log)?.size ?? 0;
    if (size <= this.#offset) return [];
    using file = Deno.openSync(this.log);
    file.seekSync(this.#offset, Deno.SeekMode.Start);
    const bytes = new Uint8Array(size - this.#offset);
    for (let done = 0; done < bytes.length;) done += file.readSync(bytes.subarray(done)) ?? bytes.length;
    this.#offset = size;
    const fields = (this.#pending + decodeName(bytes)).split("\0");
    this.#pending = fields.slice(fields.length - 1 - (fields.length - 1) % 3).join("\0");
    return parseRecords(fields);
  }
}

/** All the accesses in a log, in order. */
export function readTrace(log: string): Access[] {
  return new TraceReader(log).take();
}

function parseRecords(fields: string[]): Access[] {
  const accesses: Access[] = [];
  for (let at = 0; at + 3 < fields.length; at += 3) {
    const [[letter, existed], named, resolved] = fields.slice(at, at + 3);
    const real = named && normalize(resolved || named);
    // After a symlink, `..` does not lead where its text says.
    const path = named.includes("/..") ? real : named && normalize(named);
    // `u` opens a file for update. A creation that finds the path taken has only looked.
    for (const each of letter === "u" ? "rm" : letter === "c" && existed === "1" ? "s" : letter) {
      accesses.push({ kind: Reflect.get(KINDS, each) ?? "unknown", existed: existed === "1", path, real });
    }
  }
  return accesses;
}

/** Whether an access may have changed its path. */
export function isChange({ kind }: Access): boolean {
  return CHANGES.includes(kind);
}

/** A test for the real paths that traced programs may have changed. A folder that was moved counts with all in it. */
export function findChanged(accesses: Access[]): (path: string) => boolean {
  const changed = new Set(accesses.filter(isChange).map(({ real }) => real));
  const moved = new Set(accesses.filter(({ kind }) => kind.startsWith("move")).map(({ real }) => real));
  return (path) => changed.has(path) || moved.size > 0 && ancestorsOf(path).some((folder) => moved.has(folder));
}

/** The same, for the paths that they may have brought into being, as against changing what another program had made. */
export function findCreated(accesses: Access[]): (path: string) => boolean {
  return findChanged(accesses.filter(({ kind, existed }) => kind !== "modify" || !existed));
}
