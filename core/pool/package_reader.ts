import { type MemberSink, type TarMember, TarReader } from "../archive/tar_reader.ts";
import { decompressFrames, free } from "../archive/zstd.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { readChunks } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import { sha256, startSha256 } from "../hash.ts";
import { LIMITS } from "../limits.ts";
import type { FileEntry } from "./entry.ts";
import { damaged, type Manifest, MANIFEST_PATH, ManifestParser } from "./manifest.ts";
import type { Inspector } from "./package_writer.ts";

// rs writes frames of 4 MiB, but a package that a user recompressed with stock zstd is a single frame.
const LARGEST_FRAME = 256 * 2 ** 20;

/** Reads a package's manifest and nothing after it. */
export function readManifest(file: string): Manifest {
  return read(file);
}

/** Reads only as much as tells which package a file is. */
export function readDigest(file: string): string {
  const hash = startSha256();
  let isRead = false;
  const sink = { write: (bytes: Uint8Array) => void hash.update(bytes), close: () => void (isRead = true) };
  feed(file, new TarReader((member) => isRead ? undefined : (checkFirst(member), sink)), () => isRead);
  return hash.digest("hex");
}

/** Where to write the files of a package, by their path or their position in it. A `Map` is one. */
export interface Wanted {
  get(path: string, index: number): string | undefined;
}

/** Options of `extract`. */
interface Extraction {
  inspect?: Inspector;
  /** The manifest as it was read before, so that it need only be hashed. */
  known?: Manifest;
  /** Create the files with their permissions. By default they are private. */
  withModes?: boolean;
}

/**
 * Reads a whole package and checks every member against the manifest. Files named in `wanted` are written to the new
 * paths that it gives, without their metadata. Nothing in the package chooses where a file goes.
 */
export function extract(file: string, wanted: Wanted = new Map(), how?: Extraction): Manifest {
  return read(file, wanted, how);
}

function read(
  file: string,
  wanted?: Wanted,
  { inspect, known, withModes }: Extraction = {},
): Manifest {
  let manifest: Manifest | undefined;
  let next = 0;
  let open: OpenFile | undefined;

  function manifestSink(member: TarMember): MemberSink {
    checkFirst(member);
    if (known) {
      const hash = startSha256();
      const close = (): void => {
        if (hash.digest("hex") !== known.digest) throw damaged("it changed while it was being read");
        manifest = known;
      };
      return { write: (bytes) => void hash.update(bytes), close };
    }
    const parser = new ManifestParser(file);
    return { write: (bytes) => parser.write(bytes), close: () => void (manifest = parser.end()) };
  }

  function fileSink(entry: FileEntry, to?: string): MemberSink {
    if (to !== undefined) open = disk.open(to, "create", withModes ? entry.mode & 0o777 : 0o600);
    let hash: ReturnType<typeof startSha256> | undefined;
    let whole: string | undefined;
    const look = inspect?.(entry);
    return {
      write(bytes) {
        if (bytes.length === entry.size) whole = sha256(bytes);
        else (hash ??= startSha256()).update(bytes);
        look?.(bytes);
        open?.write(bytes);
      },
      close() {
        open?.[Symbol.dispose]();
        open = undefined;
        if ((whole ?? hash?.digest("hex") ?? sha256("")) !== entry.sha256) throw damaged(`${entry.path} was altered`);
      },
    };
  }

  const tar = new TarReader((member) => {
    if (!manifest) return manifestSink(member);
    if (!wanted) return;
    const index = next++;
    const entry = index < manifest.entries.length ? manifest.entries.at(index) : undefined;
    if (!entry || !matchesEntry(member, entry)) throw damaged(`${member.path} is not as its manifest says`);
    return member.kind === "file" ? fileSink(entry, wanted.get(entry.path, index)) : undefined;
  });

  try {
    feed(file, tar, () => manifest !== undefined && (!wanted || next === manifest.entries.length), !!wanted);
    return manifest!;
  } finally {
    open?.[Symbol.dispose]();
  }
}

/** Passes a package to a tar reader until that is done or, with `whole`, to its end. A fault names the file. */
function feed(file: string, tar: TarReader, isDone: () => boolean, whole = false): void {
  try {
    for (const frame of decompressFrames(readChunks(file), LARGEST_FRAME)) {
      tar.write(frame);
      free(frame);
      if (!whole && isDone()) break;
    }
    if (whole) tar.end();
    if (!isDone()) throw damaged("it is truncated");
  } catch (error) {
    if (!(error instanceof RsError) || error.code === "io" || error.code === "newer-format") throw error;
    const code = error.code === "limit" ? "limit" : "bad-package";
    throw new RsError(code, `Cannot read the package ${file}: ${error.message}`, {}, error);
  }
}

function checkFirst({ path, size }: TarMember): void {
  if (path !== MANIFEST_PATH) throw damaged("it is not an rs package: it starts with no manifest");
  if (size > LIMITS.manifestBytes) throw new RsError("limit", "its manifest is too large");
}

function matchesEntry(member: TarMember, entry: FileEntry): boolean {
  if (member.path !== entry.path) return false;
  if (entry.link !== undefined) return member.kind === "hardlink" && member.target === entry.link;
  if (member.kind !== entry.kind) return false;
  return entry.kind === "symlink" ? member.target === entry.target : member.size === entry.size;
}
