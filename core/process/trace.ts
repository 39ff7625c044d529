import { PathSet } from "../collections/path_set.ts";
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

const CHUNK_BYTES = 2 ** 18;
const CHANGES: Access["kind"][] = ["create", "write", "modify", "mkdir", "delete", "move-from", "move-to"];

/** Reads a log that is still being written, piece by piece. */
export class TraceReader {
  #offset = 0;
  /** The fields of a record that is not whole yet. */
  #pending = "";

  constructor(readonly log: string) {}

  /** The accesses that have been logged since the last call, in order. All of them have to be taken. */
  *take(): Generator<Access> {
    const size = disk.lstat(this.log)?.size ?? 0;
    if (size <= this.#offset) return;
    using file = Deno.openSync(this.log);
    const buffer = new Uint8Array(Math.min(size - this.#offset, CHUNK_BYTES));
    while (this.#offset < size) {
      file.seekSync(this.#offset, Deno.SeekMode.Start);
      // Whole fields only, since a chunk may end within a character.
      const end = buffer.subarray(0, file.readSync(buffer) ?? 0).lastIndexOf(0) + 1;
      if (end === 0) return;
      this.#offset += end;
      const fields = (this.#pending + decodeName(buffer.subarray(0, end))).split("\0");
      this.#pending = fields.slice(fields.length - 1 - (fields.length - 1) % 3).join("\0");
      yield* parseRecords(fields);
    }
  }
}

/** All the accesses in a log, in order. */
export function readTrace(log: string): Generator<Access> {
  return new TraceReader(log).take();
}

function parseRecords(fields: string[]): Access[] {
  const accesses: Access[] = [];
  for (let at = 0; at + 3 < fields.length; at += 3) {
    const [letter, existed, named, resolved] = [fields[at][0], fields[at][1], fields[at + 1], fields[at + 2]];
    const real = named && normalize(resolved || named);
    // After a symlink, `..` does not lead where its text says.
    const path = !resolved || named.includes("/..") ? real : named && normalize(named);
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
export function findChanged(accesses: Iterable<Access>): (path: string) => boolean {
  const [changed, moved] = [new PathSet(), new PathSet()];
  for (const access of accesses) {
    if (isChange(access)) changed.add(access.real);
    if (access.kind.startsWith("move")) moved.add(access.real);
  }
  return (path) => changed.has(path) || moved.size > 0 && ancestorsOf(path).some((folder) => moved.has(folder));
}

/** The same, for the paths that they may have brought into being, as against changing what another program had made. */
export function findCreated(accesses: Iterable<Access>): (path: string) => boolean {
  return findChanged(Iterator.from(accesses).filter(({ kind, existed }) => kind !== "modify" || !existed));
}
