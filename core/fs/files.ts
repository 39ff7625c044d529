import { attempt, errnoOf } from "../error.ts";
import { sha256, startSha256 } from "../hash.ts";
import { dirname } from "../posix.ts";
import { disk } from "./disk.ts";
import { failure, notAFile } from "./failure.ts";
import { SET_ID } from "./stat.ts";
import type { Child, Kind, OpenFile, Stat } from "./types.ts";

const CHUNK = 1024 * 1024;
const MOST_SPARE = 4;
const MOST_SYMLINKS = 40;
const spare: Uint8Array[] = [];

/** A file's bytes in chunks, each valid only until the next. All but the last are exactly 1 MiB. */
export function* readChunks(path: string): Generator<Uint8Array> {
  using file = disk.open(path, "read");
  const buffer = spare.pop() ?? new Uint8Array(CHUNK);
  try {
    for (let size = CHUNK; size === CHUNK;) {
      size = fill(file, buffer);
      if (size > 0) yield buffer.subarray(0, size);
    }
  } finally {
    if (spare.length < MOST_SPARE) spare.push(buffer);
  }
}

/** Reads until the buffer is full or the file ends, and says how much came. */
export function fill(file: OpenFile, buffer: Uint8Array): number {
  let size = 0;
  for (let got = 1; got > 0 && size < buffer.length; size += got) got = file.read(buffer.subarray(size));
  return size;
}

/** A whole file. */
export function readBytes(path: string): Uint8Array {
  const chunks = Array.from(readChunks(path), (chunk) => chunk.slice());
  if (chunks.length === 1) return chunks[0];
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  chunks.forEach((chunk, index) => bytes.set(chunk, index * CHUNK));
  return bytes;
}

/** A file's sha256, in hex. */
export function hashFile(path: string): string {
  let hash;
  for (const chunk of readChunks(path)) {
    if (!hash && chunk.length < CHUNK) return sha256(chunk);
    (hash ??= startSha256()).update(chunk);
  }
  return hash?.digest("hex") ?? sha256("");
}

/** Writes a new file, and fails where anything exists. A partial file is removed. */
export function createFile(path: string, data: string | Uint8Array, mode?: number): void {
  writeNew(path, [typeof data === "string" ? new TextEncoder().encode(data) : data], mode);
}

function writeNew(path: string, chunks: Iterable<Uint8Array>, mode?: number): void {
  const opened = disk.open(path, "create", mode);
  orDiscard(path, () => {
    using file = opened;
    for (const chunk of chunks) file.write(chunk);
  });
}

/** Writes a file so that readers see the old or the new one whole. It does not sync. */
export function replaceFile(path: string, data: string | Uint8Array): void {
  makeFolders(dirname(path));
  const temp = tempBeside(path);
  createFile(temp, data);
  orDiscard(temp, () => disk.rename(temp, path));
}

/** An unused name in the same folder. It leaves out the file's own name, which may be as long as a name can be. */
export function tempBeside(path: string): string {
  // Not Math.random, which a fixed seed makes alike in every process.
  return `${path.replace(/[^/]*\/*$/, "")}.rs-${crypto.randomUUID().slice(-17)}.tmp`;
}

/** Removes whatever is at a temporary path once the scope ends. */
export function removing(path: string): Disposable {
  return { [Symbol.dispose]: () => removeTree(path) };
}

/** Makes a folder and those above it. A symlink to a folder counts as one. */
export function makeFolders(path: string): void {
  if (isFolder(path)) return;
  const parent = dirname(path);
  if (parent !== path && !disk.lstat(parent)) makeFolders(parent);
  try {
    disk.mkdir(path);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
    if (!isFolder(path)) {
      throw failure(`create the folder ${path}`, "EEXIST", "something that is not a folder is there");
    }
  }
}

/** Copies a file or symlink with its mode, mtime and extended attributes, and for root its owner. `to` must not exist. */
export function copyNode(from: string, to: string): void {
  const stat = disk.lstat(from);
  if (!stat) throw failure(`copy ${from}`, "ENOENT");
  copyKnown(from, to, stat);
}

function copyKnown(from: string, to: string, stat: Stat): void {
  if (stat.kind === "symlink") disk.symlink(disk.readlink(from), to);
  else if (stat.kind === "file") writeNew(to, readChunks(from), stat.mode & ~SET_ID);
  else throw notAFile(from, stat.kind === "folder");
  orDiscard(to, () => copyAttributes(to, stat));
  // After chown, which clears capabilities.
  setAttributes(to, stat.kind === "file" ? readAttributes(from) : undefined, stat.mode);
}

/** A path's extended attributes, less the marks that an overlay or a security module keeps for itself. */
export function readAttributes(path: string): Record<string, string> | undefined {
  const all = disk.attributes(path);
  const own = all &&
    Object.entries(all).filter(([name]) => !/^(user|trusted)\.overlay\.|^security\.(?!capability$)/.test(name));
  return own?.length ? Object.fromEntries(own) : undefined;
}

/** Sets the extended attributes of a file that has this mode, and returns the names of those that were refused. */
export function setAttributes(path: string, attributes: Record<string, string> | undefined, mode: number): string[] {
  if (!attributes) return [];
  // Only root may set them on a read-only file.
  const readOnly = !(mode & 0o200) && attempt(() => (disk.chmod(path, mode | 0o200), true));
  const refused = Object.keys(attributes).filter((name) =>
    !attempt(() => (disk.setAttribute(path, name, attributes[name]), true))
  );
  if (readOnly) disk.chmod(path, mode);
  return refused;
}

function copyAttributes(to: string, stat: Stat): void {
  // Root in a user namespace, or on NFS, cannot give files away. Its copy must not become setuid root.
  const owned = Deno.uid() !== 0 || succeeds(() => disk.chown(to, stat.uid, stat.gid), "EINVAL", "EPERM");
  if (stat.kind === "folder" || (stat.mode & SET_ID && owned)) disk.chmod(to, stat.mode);
  disk.setMtime(to, stat.mtime);
}

/** Makes a hard link, or a copy where the file system will not have one. */
export function linkOrCopy(from: string, to: string): void {
  if (!succeeds(() => disk.link(from, to), "EXDEV", "EPERM", "EMLINK", "ENOTSUP")) copyNode(from, to);
}

/** Copies a folder, as {@linkcode copyNode} does files, leaving out specials. `to` may be an empty folder already. */
export function copyTree(from: string, to: string, skip?: (relative: string) => boolean): void {
  const top = isFolder(from) && disk.lstat(`${from}/`);
  if (!top) throw failure(`copy ${from}`, disk.lstat(from) ? "ENOTDIR" : "ENOENT");
  makeFolders(to);
  const copy = disk.lstat(`${to}/`);
  // A copy that lies inside the original would otherwise be copied without end.
  const isCopy = (child: Child): boolean => child.inode === copy?.inode && child.device === copy.device;
  const folders: [string, Stat][] = [[`${to}/`, top]];
  for (const [relative, child] of walk(from, (relative, child) => isCopy(child) || !!skip?.(relative))) {
    const target = `${to}/${relative}`;
    if (child.kind === "folder") {
      disk.mkdir(target);
      folders.push([target, child]);
    } else if (child.kind !== "special") copyKnown(`${from}/${relative}`, target, child);
  }
  // Last, since filling a folder changes its mtime and its mode may forbid it.
  for (const [path, stat] of folders.reverse()) copyAttributes(path, stat);
}

/** Removes whatever is at a path. It follows no symlink, and fails at a folder on another device without entering it. */
export function removeTree(path: string): void {
  // With a final slash the system would follow a symlink.
  const bare = path.replace(/(?<=[^/])\/+$/, "");
  if (/^\/+$|(^|\/)\.\.?$/.test(bare)) throw failure(`remove ${path}`, "EINVAL", "it is /, or ends in . or ..");
  const stat = disk.lstat(bare);
  if (stat) removeKnown(bare, stat, stat.device);
}

function removeKnown(path: string, stat: Stat, device: number): void {
  succeeds(() => {
    if (stat.kind !== "folder") return disk.unlink(path);
    if (stat.device !== device) throw failure(`remove ${path}`, "EXDEV", "another file system is mounted there");
    if ((stat.mode & 0o700) !== 0o700) succeeds(() => disk.chmod(path, stat.mode | 0o700), "EPERM");
    for (const child of disk.list(path)) removeKnown(`${path}/${child.name}`, child, device);
    disk.rmdir(path);
  }, "ENOENT");
}

/**
 * Everything below a folder: parents first, each folder's names in code unit order. What `skip` picks is neither
 * yielded nor entered. Only `folder` itself may be a symlink that is followed.
 */
export function* walk(
  folder: string,
  skip?: (relative: string, child: Child) => boolean,
): Generator<[relative: string, child: Child]> {
  if (folder === "") throw failure('list ""', "ENOENT");
  const pending: [string, Child][] = [];
  const enter = (prefix: string): void => {
    const children = disk.list(`${folder}/${prefix.slice(0, -1)}`).sort((a, b) => a.name < b.name ? 1 : -1);
    for (const child of children) pending.push([prefix + child.name, child]);
  };
  enter("");
  for (let next; (next = pending.pop());) {
    const [relative, child] = next;
    if (skip?.(relative, child)) continue;
    yield next;
    if (child.kind === "folder") succeeds(() => enter(`${relative}/`), "ENOENT");
  }
}

/** Whether a path leads to a folder, as `test -d` tells. */
export function isFolder(path: string): boolean {
  return findTargetKind(path) === "folder";
}

/** Whether a path leads to a regular file, as `test -f` tells. */
export function isFile(path: string): boolean {
  return findTargetKind(path) === "file";
}

function findTargetKind(path: string): Kind | undefined {
  try {
    for (let hops = 0; hops <= MOST_SYMLINKS; hops++) {
      const kind = disk.lstat(path)?.kind;
      if (kind !== "symlink") return kind;
      const target = disk.readlink(path);
      path = target.startsWith("/") ? target : `${dirname(path)}/${target}`;
    }
  } catch (error) {
    if (!["ENOENT", "ELOOP", "EACCES", "ENAMETOOLONG"].includes(errnoOf(error) ?? "")) throw error;
  }
}

/** False if the action fails in one of these ways; any other failure is thrown. */
function succeeds(action: () => void, ...codes: string[]): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (codes.includes(errnoOf(error) ?? "")) return false;
    throw error;
  }
}

/** Removes a file that was just made if the action that completes it fails. */
function orDiscard(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    try {
      disk.unlink(path);
    } catch {
      // The first failure is the one to report.
    }
    throw error;
  }
}

/** What rs itself noted in a JSON file, for speed. Undefined if that is missing or damaged: it is found out again. */
export function readCached<Noted, T>(file: string, revive: (noted: Noted) => T): T | undefined {
  try {
    return revive(JSON.parse(Deno.readTextFileSync(file)));
  } catch {
    return undefined;
  }
}

/** What is in a folder, which may be reached through a symlink. Where there is none, that is nothing. */
export function listIfFolder(folder: string): Child[] {
  return isFolder(folder) ? disk.list(`${folder}/`) : [];
}

/** The group that shares a folder, if one does: the folder is setgid, and the group may write in it. */
export function findSharingGroup(folder: string): number | undefined {
  const stat = disk.lstat(folder);
  return stat && (stat.mode & 0o2020) === 0o2020 ? stat.gid : undefined;
}
