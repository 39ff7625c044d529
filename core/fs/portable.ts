import { errnoOf, messageOf, RsError } from "../error.ts";
import { checkPath, explainCode, failure, notAFile } from "./failure.ts";
import { decodeName, encodeName } from "./names.ts";
import { computeStamp, decodeKind, SET_ID } from "./stat.ts";
import type { Child, Disk, OpenFile, Stat } from "./types.ts";

const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");
// The clock that dates files can lag the system's by a timer tick.
const SECOND_AND_A_TICK = 1020;
const NOT_ASCII = /[\u0080-\uffff]/;
const NOT_UTF8 = "is not UTF-8, which rs supports only on Linux with glibc and FFI allowed";

/** The disk through the runtime's own calls. Names must be UTF-8, and `list` may wait up to a second. */
export const portableDisk: Disk = {
  lstat,
  list,
  open: (path, how, mode = 0o644) => how === "read" ? openToRead(path) : create(path, mode),
  readlink: (path) => escaped(attempt(`read the link ${path}`, () => Deno.readLinkSync(native(path)))),
  attributes: () => undefined,
  setAttribute(path, name): never {
    throw failure(`set ${name} of ${path}`, "ENOTSUP");
  },
  symlink: (target, path) => attempt(`create the link ${path}`, () => Deno.symlinkSync(native(target), native(path))),
  link: (from, to) => attempt(`link ${from} to ${to}`, () => Deno.linkSync(native(from), native(to))),
  rename: (from, to) => attempt(`rename ${from} to ${to}`, () => Deno.renameSync(native(from), native(to))),
  unlink: (path) => remove(`remove ${path}`, path, false),
  mkdir: (path) => attempt(`create the folder ${path}`, () => Deno.mkdirSync(native(path), { mode: 0o777 })),
  rmdir: (path) => remove(`remove the folder ${path}`, path, true),
  chmod: (path, mode) => attempt(`set the mode of ${path}`, () => Deno.chmodSync(native(path), mode)),
  chown: (path, uid, gid) => attempt(`set the owner of ${path}`, () => fs().lchownSync(native(path), uid, gid)),
  setMtime: (path, mtime) =>
    attempt(`set the time of ${path}`, () => {
      const { atime, isSymlink } = Deno.lstatSync(native(path));
      (isSymlink ? fs().lutimesSync : Deno.utimeSync)(native(path), atime ?? new Date(), new Date(mtime));
    }),
  sync: (path) =>
    attempt(`sync ${path}`, () => {
      if (decodeKind(Deno.statSync(native(path)).mode ?? 0) === "special") throw failure(`sync ${path}`, "EINVAL");
      using file = Deno.openSync(native(path));
      file.syncSync();
    }),
  syncFilesystem: (path) =>
    attempt(`sync ${path}`, () => {
      Deno.statSync(native(path));
      // Only Linux can sync a single file system.
      if (!new Deno.Command("sync").outputSync().success) throw failure(`sync ${path}`, "EIO");
    }),
};

function attempt<T>(doing: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof RsError) throw error;
    if (error instanceof Deno.errors.InvalidData) throw failure(doing, "EILSEQ", `a name ${NOT_UTF8}`);
    const code = errnoOf(error) ?? "UNKNOWN";
    throw failure(doing, code, explainCode(code) ?? messageOf(error).replace(/ \(os error \d+\).*/s, ""));
  }
}

/** An escaped path as the runtime wants it. */
function native(path: string): string {
  checkPath(path);
  if (!NOT_ASCII.test(path)) return path;
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(encodeName(path));
  } catch {
    throw failure(`use ${path}`, "EILSEQ", `the name ${NOT_UTF8}`);
  }
}

function escaped(name: string): string {
  return NOT_ASCII.test(name) ? decodeName(new TextEncoder().encode(name)) : name;
}

function lstat(path: string): Stat | undefined {
  const info = examine(path);
  return info && toStat(info);
}

function examine(path: string): Deno.FileInfo | undefined {
  return attempt(`examine ${path}`, () => {
    try {
      return Deno.lstatSync(native(path));
    } catch (error) {
      if (errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR") return undefined;
      throw error;
    }
  });
}

function toStat(info: Deno.FileInfo): Stat {
  const inode = info.ino ?? 0;
  const ctime = info.ctime?.getTime() ?? 0;
  const mtime = info.mtime?.getTime() ?? 0;
  // Deno cuts ctime to whole seconds, so other fields that reveal a change are mixed in instead of the nanoseconds.
  const rest = computeStamp(info.mode ?? 0, info.uid ?? 0, mtime, info.gid ?? 0, info.birthtime?.getTime() ?? 0);
  return {
    kind: decodeKind(info.mode ?? 0),
    mode: (info.mode ?? 0) & 0o7777,
    uid: info.uid ?? 0,
    gid: info.gid ?? 0,
    size: info.size,
    mtime,
    ctime,
    links: info.nlink ?? 1,
    device: info.dev,
    inode,
    stamp: computeStamp(inode, inode / 2 ** 32, info.size, ctime / 1000, rest),
  };
}

function list(folder: string): Child[] {
  const names = attempt(`list ${folder}`, () => {
    if (Deno.lstatSync(native(folder)).isSymlink) throw failure(`list ${folder}`, "ENOTDIR");
    return Array.from(Deno.readDirSync(native(folder)), ({ name }) => escaped(name));
  });
  return names.flatMap((name, index) => {
    const info = examine(`${folder}/${name}`);
    // The runtime replaces stray bytes, which gives a name that is not there, or that of another file.
    if (name.includes("\ufffd") && (!info || names.indexOf(name) !== index)) {
      throw failure(`list ${folder}`, "EILSEQ", `the name ${name} ${NOT_UTF8}`);
    }
    if (info?.ctime && !info.isDirectory) waitOutSecond(info.ctime);
    return info ? [{ name, ...toStat(info) }] : [];
  });
}

/** Waits out the second of a ctime, so that a later rewrite changes the stamp even if it keeps size and mtime. */
function waitOutSecond(ctime: Date): void {
  const left = ctime.getTime() + SECOND_AND_A_TICK - Date.now();
  if (left > 0 && left <= SECOND_AND_A_TICK) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, left);
}

function remove(doing: string, path: string, folder: boolean): void {
  attempt(doing, () => {
    // Deno.remove takes files and empty folders alike.
    if (Deno.lstatSync(native(path)).isDirectory !== folder) throw failure(doing, folder ? "ENOTDIR" : "EISDIR");
    Deno.removeSync(native(path));
  });
}

function openToRead(path: string): OpenFile {
  return attempt(`read ${path}`, () => {
    // Asked first, since opening a FIFO waits for a writer.
    const { isFile, isDirectory } = Deno.statSync(native(path));
    if (!isFile) throw notAFile(path, isDirectory);
    return wrap(Deno.openSync(native(path)), path, 0);
  });
}

function create(path: string, mode: number): OpenFile {
  const options = { write: true, createNew: true, mode: mode & 0o777 };
  const file = attempt(`create ${path}`, () => Deno.openSync(native(path), options));
  try {
    portableDisk.chmod(path, mode);
  } catch (error) {
    file.close();
    portableDisk.unlink(path);
    throw error;
  }
  return wrap(file, path, mode);
}

function wrap(file: Deno.FsFile, path: string, mode: number): OpenFile {
  return {
    read: (buffer) => attempt(`read ${path}`, () => file.readSync(buffer) ?? 0),
    write: (bytes) =>
      attempt(`write ${path}`, () => {
        for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
        if (mode & SET_ID) portableDisk.chmod(path, mode);
      }),
    sync: () => attempt(`sync ${path}`, () => file.syncSync()),
    [Symbol.dispose]: () => file[Symbol.dispose](),
  };
}
