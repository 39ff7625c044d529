import { errnoOf, messageOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { explainCode } from "../fs/failure.ts";
import { makeFolders, readChunks, walk } from "../fs/files.ts";
import { encodeName } from "../fs/names.ts";
import { startPace } from "./pace.ts";
import { SourceTree } from "./source_tree.ts";
import { TarReader } from "./tar_reader.ts";

/** What is used of tar-fs, which ships no types. */
interface TarFs {
  pack(
    folder: string,
    options: { sort: true; strict: false; umask: 0; map(header: { mtime: Date }): object },
  ): AsyncIterable<Uint8Array>;
}

/** How a folder is packed. */
export interface PackOptions {
  /** The archive's own mode. By default only its owner can read it. */
  mode?: number;
  signal?: AbortSignal;
}

/**
 * Packs a folder's files, folders and symlinks into a new plain tar, whose bytes depend only on their names, modes and
 * contents. After a failure, what was written stays there for the caller to remove.
 */
export async function packFolder(folder: string, archive: string, options: PackOptions = {}): Promise<void> {
  refuseRawNames(folder);
  const pace = startPace(options.signal);
  const tarFs: TarFs = (await import("npm:tar-fs@3.1.4")).default;
  using output = disk.open(archive, "create", options.mode ?? 0o600);
  const chunks = tarFs.pack(`${folder}/`, {
    sort: true,
    strict: false,
    umask: 0,
    map: (header) => ({ ...header, uid: 0, gid: 0, mtime: new Date(0) }),
  });
  try {
    for await (const chunk of chunks) {
      output.write(chunk);
      await pace();
    }
  } catch (error) {
    if (error instanceof RsError) throw error;
    throw new RsError(
      "io",
      `Cannot pack ${folder}: ${explainCode(errnoOf(error) ?? "") ?? messageOf(error)}`,
      {},
      error,
    );
  }
}

/**
 * Unpacks such a tar into the new or empty folder `into`, and never outside it. It is read as sources are, since tar-fs
 * refuses the symlinks that lead out of a folder. After a failure, what was written stays for the caller to remove.
 */
export async function unpackFolder(archive: string, into: string, signal?: AbortSignal): Promise<void> {
  const pace = startPace(signal);
  makeFolders(into);
  using tree = new SourceTree(into);
  const reader = new TarReader((member) => tree.add(member));
  try {
    for (const chunk of readChunks(archive)) {
      reader.write(chunk);
      await pace();
    }
    reader.end();
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "bad-archive") throw error;
    throw new RsError("bad-archive", `Cannot unpack ${archive}: ${error.message}`);
  }
  if (disk.list(into).length > 0) tree.finish();
}

/** tar-fs would garble a name that is not UTF-8. */
function refuseRawNames(folder: string): void {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  for (const [path, { kind }] of walk(folder)) {
    const names = kind === "symlink" ? `${path}/${disk.readlink(`${folder}/${path}`)}` : path;
    if (decoder.decode(encodeName(names)) !== names) {
      throw new RsError("io", `Cannot pack ${folder}: the name or link target of ${JSON.stringify(path)} is not UTF-8`);
    }
  }
}
