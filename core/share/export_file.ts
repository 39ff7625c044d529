import { type MemberSink, TarReader } from "../archive/tar_reader.ts";
import { TAR_END, tarHeader, tarPadding } from "../archive/tar_writer.ts";
import { newerFormat, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile, readChunks, removeTree, tempBeside } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import { sha256 } from "../hash.ts";
import type { Package } from "../ledger/records.ts";
import { checkOid } from "../oid.ts";

// An export is a plain tar: `index.json`, then `<oid>.rs` for each package, which `patch` takes too.

const FORMAT = "rs-export";
const VERSION = 1;
const INDEX = "index.json";
const INDEX_BYTES = 2 ** 28;

/** A package in an export, and what it is tied to. */
export interface Exported {
  pkg: Package;
  /** The root and prefix that it was made for. */
  root: string;
  prefix: string;
  platform: string;
  /** A file that holds the root's path. */
  mention?: string;
  /** A file of machine code. */
  compiled?: string;
  /** What its build consulted. */
  observations?: string;
}

/** Writes an export, which appears whole or not at all. */
export function writeExport(file: string, packages: (Exported & { file: string })[]): void {
  const temp = tempBeside(file);
  const listed = packages.map(({ file: _, ...exported }) => exported);
  const index = JSON.stringify({
    format: FORMAT,
    version: VERSION,
    sha256: sha256(JSON.stringify(listed)),
    packages: listed,
  });
  try {
    // It is no more readable than the most private package in it.
    using out = disk.open(temp, "create", packages.every(({ file }) => disk.lstat(file)!.mode & 0o004) ? 0o644 : 0o600);
    const add = (path: string, size: number, chunks: Iterable<Uint8Array>): void => {
      out.write(tarHeader({ path, size, kind: "file", mode: 0o644, uid: 0, gid: 0, mtime: Date.now(), target: "" }));
      for (const chunk of chunks) out.write(chunk);
      out.write(tarPadding(size));
    };
    const bytes = new TextEncoder().encode(index);
    add(INDEX, bytes.length, [bytes]);
    for (const { pkg, file } of packages) add(`${pkg.oid}.rs`, Deno.statSync(file).size, readChunks(file));
    out.write(TAR_END);
    out.sync();
    disk.rename(temp, file);
  } finally {
    removeTree(temp);
  }
}

/** Whether a file starts as an export does. */
export function isExport(file: string): boolean {
  const [head = new Uint8Array()] = readChunks(file);
  return new TextDecoder().decode(head.subarray(512, 540)).startsWith(`{"format":"${FORMAT}"`);
}

/** Reads an export. Its package files are written into the empty `folder`, and have yet to be checked. */
export function readExport(file: string, folder: string): (Exported & { file: string })[] {
  if (!isFile(file)) throw new RsError("not-found", `${file} does not exist`);
  let packages: (Exported & { file: string })[] | undefined;
  let open: OpenFile | undefined;
  const tar = new TarReader(({ path, size }): MemberSink | undefined => {
    if (packages) {
      const to = packages.find(({ pkg }) => `${pkg.oid}.rs` === path)?.file;
      if (!to || disk.lstat(to)) throw new RsError("bad-archive", `${path} is not in its index`);
      const out = open = disk.open(to, "create");
      return { write: (bytes) => out.write(bytes), close: () => out[Symbol.dispose]() };
    }
    if (path !== INDEX || size > INDEX_BYTES) throw new RsError("bad-archive", "it is not an export of rs");
    const [decoder, parts] = [new TextDecoder(), [""]];
    return {
      write: (bytes) => void parts.push(decoder.decode(bytes, { stream: true })),
      close: () =>
        void (packages = parseIndex(parts.join(""), file).map((it, index) => ({ ...it, file: `${folder}/${index}` }))),
    };
  });
  try {
    for (const chunk of readChunks(file)) tar.write(chunk);
    tar.end();
    if (!packages?.every((it) => disk.lstat(it.file))) {
      throw new RsError("bad-archive", packages ? "it is truncated" : "it is empty");
    }
    return packages;
  } catch (error) {
    if (!(error instanceof RsError) || ["io", "newer-format"].includes(error.code)) throw error;
    throw new RsError(
      error.code === "limit" ? "limit" : "bad-archive",
      `Cannot import ${file}: ${error.message}`,
      {},
      error,
    );
  } finally {
    open?.[Symbol.dispose]();
  }
}

function parseIndex(text: string, file: string): Exported[] {
  let index: { format?: unknown; version?: unknown; sha256?: unknown; packages?: unknown };
  try {
    index = Object(JSON.parse(text));
  } catch {
    throw new RsError("bad-archive", "its index is damaged");
  }
  const { format, version, packages } = index;
  if (format !== FORMAT) throw new RsError("bad-archive", "it is not an export of rs");
  if (Number(version) > VERSION) throw newerFormat(file, Number(version), VERSION);
  if (!Array.isArray(packages) || !packages.every(isExported) || sha256(JSON.stringify(packages)) !== index.sha256) {
    throw new RsError("bad-archive", "its index is damaged");
  }
  for (const { pkg } of packages) checkOid(pkg.oid);
  return packages;
}

function isExported(value: unknown): value is Exported {
  const { pkg = {}, root, prefix, platform } = Object(value);
  const { oid, name, version, digest, origin, direct = "", needs, layers, build } = Object(pkg);
  const texts = (list: unknown): boolean => Array.isArray(list) && list.every((it) => typeof it === "string");
  const all = (list: unknown, test: (item: Record<string, unknown>) => boolean): boolean =>
    Array.isArray(list) && list.every((it) => test(Object(it)));
  const hash = (text: unknown): boolean => /^[0-9a-f]{64}$/.test(String(text));
  return texts([oid, name, version, direct, root, prefix, platform]) && hash(digest) &&
    ["install", "compile", "diff", "patch"].includes(origin) &&
    all(needs, (need) => texts([need.request, need.name])) &&
    all(layers, ({ rank, subtrees = [], paths = [] }) => Number.isFinite(rank) && texts(subtrees) && texts(paths)) &&
    (build === undefined ||
      (build?.key === undefined || hash(build.key)) && texts(Object.values(Object(build?.notes))) && !!build?.notes &&
        all(build.against, (input) => texts([input.request, input.identity])));
}
