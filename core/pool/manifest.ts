import { newerFormat, RsError } from "../error.ts";
import { startSha256 } from "../hash.ts";
import { STATE } from "../layout.ts";
import { LIMITS } from "../limits.ts";
import { parentOf, within } from "../paths.ts";
import type { FileEntry } from "./entry.ts";
import { EntryList } from "./entry_list.ts";

// The manifest is one JSON document laid out a line per entry, so that it is written and read as a stream.

/** The first member of every package. */
export const MANIFEST_PATH = `${STATE}/manifest.json`;
const FORMAT = "rs-package";
const VERSION = 1;
const OPENING = ',"entries":[';

/** The text that ends a manifest. */
export const MANIFEST_END = "\n]}\n";

/** What a package says of itself. */
export interface About {
  /** The prefix that a built package was configured with. */
  prefix?: string;
  platform?: string;
  /** The uid and gid that ran the install. They stand for whoever installs the package. */
  installer?: [uid: number, gid: number];
}

/** A package's table of contents. */
export interface Manifest {
  about: About;
  /** Each after its folder. */
  entries: EntryList;
  /** The sha256 of the manifest's text, which identifies the package's whole content. */
  digest: string;
}

/** The text that starts a manifest. */
export function manifestStart(about: About): string {
  return JSON.stringify({ format: FORMAT, version: VERSION, ...about }).slice(0, -1) + OPENING;
}

/** An entry's text in a manifest. */
export function manifestLine(entry: FileEntry, first: boolean): string {
  const { path, kind, mode, uid, gid, mtime, size, sha256, target, link, fragment, replaces, attributes } = entry;
  const fields = { path, kind, mode, uid, gid, mtime, size, sha256, target, link, fragment, replaces, attributes };
  return (first ? "\n" : ",\n") + JSON.stringify(fields);
}

/** Reads a manifest piece by piece, refusing any entry that could reach outside a root. */
export class ManifestParser {
  readonly #decoder = new TextDecoder();
  readonly #hash = startSha256();
  readonly #entries = new EntryList();
  readonly #folders = new Set([""]);
  readonly #me = [Deno.uid() ?? 0, Deno.gid() ?? 0];
  #about?: About;
  #pending = "";
  #ended = false;
  #bytes = 0;

  constructor(readonly file: string) {}

  write(bytes: Uint8Array): void {
    this.#hash.update(bytes);
    const lines = (this.#pending + this.#decoder.decode(bytes, { stream: true })).split("\n");
    this.#pending = lines.pop() ?? "";
    if (this.#pending.length > LIMITS.recordBytes) throw new RsError("limit", "a line of its manifest is too long");
    for (const line of lines) this.#take(line);
  }

  end(): Manifest {
    if (!this.#about || !this.#ended || this.#pending) throw damaged("its manifest is cut short");
    return { about: this.#about, entries: this.#entries, digest: this.#hash.digest("hex") };
  }

  #take(line: string): void {
    if (!this.#about) return void (this.#about = this.#header(parse(line.replace(OPENING, "}"))));
    if (this.#ended) throw damaged("its manifest runs past its end");
    if (line === "]}") return void (this.#ended = true);
    const entry = parse(line.replace(/,$/, ""));
    if (!isEntry(entry)) throw damaged(`its manifest has a malformed entry: ${line.slice(0, 200)}`);
    this.#check(entry);
    const { installer } = this.#about;
    if (entry.uid === installer?.[0]) entry.uid = this.#me[0];
    if (entry.gid === installer?.[1]) entry.gid = this.#me[1];
    if (entry.kind === "folder") this.#folders.add(entry.path);
    this.#entries.push(entry);
  }

  #header({ format, version, prefix, platform, installer }: Record<string, unknown>): About {
    if (format !== FORMAT || typeof version !== "number") throw damaged("it is not an rs package");
    if (version > VERSION) throw newerFormat(this.file, version, VERSION);
    return {
      prefix: typeof prefix === "string" ? prefix : undefined,
      platform: typeof platform === "string" ? platform : undefined,
      installer: Array.isArray(installer) ? [Number(installer[0]), Number(installer[1])] : undefined,
    };
  }

  #check({ path, link, size, sha256 }: FileEntry): void {
    const fault = (cause: string): RsError => damaged(`${JSON.stringify(path)} ${cause}`);
    if (/(^|\/)\.{0,2}(\/|$)|\0/.test(path)) throw fault("would land outside the root");
    if (within(STATE, path) !== undefined) throw fault("would overwrite the root's records");
    if (path.length > LIMITS.nesting && path.split("/").length > LIMITS.nesting) {
      throw new RsError("limit", `it nests over ${LIMITS.nesting} folders deep`);
    }
    if (this.#entries.length >= LIMITS.entries) throw new RsError("limit", `it has over ${LIMITS.entries} entries`);
    this.#bytes += size;
    if (this.#bytes > LIMITS.unpackedBytes) {
      throw new RsError("limit", `it unpacks to over ${LIMITS.unpackedBytes} bytes`);
    }
    if (this.#entries.has(path)) throw damaged(`it lists ${JSON.stringify(path)} twice`);
    if (!this.#folders.has(parentOf(path))) {
      throw fault("would be written through something that is not its folder");
    }
    if (link === undefined) return;
    const body = this.#entries.get(link);
    if (body?.kind !== "file" || body.link !== undefined || body.sha256 !== sha256) {
      throw fault("is a hard link to no file of the package");
    }
  }
}

/** A fault in a package, worded as a bare cause: the reader adds the file's name. */
export function damaged(cause: string): RsError {
  return new RsError("bad-package", cause);
}

function parse(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    throw damaged("its manifest cannot be parsed");
  }
}

// By hand, because zod would add a third to the time of an install from the cache.
function isEntry(value: Record<string, unknown>): value is Record<string, unknown> & FileEntry {
  const { path, kind, mode, uid, gid, mtime, size, sha256, target, link, fragment, attributes } = value;
  if (!isText(path) || !isNatural(mode, 0o10000) || !isNatural(uid, 2 ** 32) || !isNatural(gid, 2 ** 32)) return false;
  if (!isNatural(size, 2 ** 53) || typeof mtime !== "number" || Math.abs(mtime) > 8e15) return false;
  if (attributes && !Object.values(attributes).every((it) => isText(it) && /^[\w+/]*={0,2}$/.test(it))) return false;
  if (kind === "file") {
    return isText(sha256) && /^[0-9a-f]{64}$/.test(sha256) && isOptional(link) && isOptional(fragment);
  }
  if (link !== undefined || fragment !== undefined || sha256 !== undefined) return false;
  return kind === "folder" || kind === "symlink" && isText(target) && target !== "" && !target.includes("\0");
}

function isNatural(value: unknown, below: number): boolean {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) < below;
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value.isWellFormed();
}

function isOptional(value: unknown): boolean {
  return value === undefined || isText(value);
}
