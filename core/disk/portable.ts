import { errnoOf, messageOf, RsError } from "../error.ts";
import { checkPath, failure, notAFile, reasonFor } from "./failure.ts";
import { decodeName, encodeName } from "./names.ts";
import { kindOf, SET_ID, stampOf } from "./stat.ts";
import type { Child, Disk, OpenFile, Stat } from "./types.ts";

const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");
const NOT_ASCII = /[\u0080-\uffff]/;
const NOT_UTF8 = "is not UTF-8, which rs supports only on Linux with glibc and FFI allowed";

/** The disk through the runtime's own calls. Its stamps see only milliseconds, and its names must be UTF-8. */
export const portableDisk: Disk = {
  lstat,
  list,
  open: (path, how, mode = 0o644) => how === "read" ? openToRead(path) : create(path, mode),
  readlink(path): string {
    const target = attempt(`read the link ${path}`, () => Deno.readLinkSync(native(path)));
    // A replacement character that stands for a stray byte is longer than that byte was.
    if (target.includes("\ufffd") && new TextEncoder().encode(target).length !== lstat(path)?.size) {
      throw failure(`read the link ${path}`, "EILSEQ", `its target ${NOT_UTF8}`);
    }
    return escaped(target);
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
      if (kindOf(Deno.statSync(native(path)).mode ?? 0) === "special") throw failure(`sync ${path}`, "EINVAL");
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
    const code = errnoOf(error) ?? "UNKNOWN";
    throw failure(doing, code, reasonFor(code) ?? messageOf(error).replace(/ \(os error \d+\).*/s, ""));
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
  return attempt(`examine ${path}`, () => {
    try {
      return toStat(Deno.lstatSync(native(path)));
    } catch (error) {
      if (errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR") return undefined;
      throw error;
    }
  });
}

function toStat(info: Deno.FileInfo): Stat {
  const inode = info.ino ?? 0;
  const ctime = info.ctime?.getTime() ?? 0;
  return {
    kind: kindOf(info.mode ?? 0),
    mode: (info.mode ?? 0) & 0o7777,
    uid: info.uid ?? 0,
    gid: info.gid ?? 0,
    size: info.size,
    mtime: info.mtime?.getTime() ?? 0,
    links: info.nlink ?? 1,
    device: info.dev,
    inode,
    stamp: stampOf(inode, inode / 2 ** 32, info.size, ctime / 1000, ctime % 1000 * 1e6),
  };
}

function list(folder: string): Child[] {
  const names = attempt(`list ${folder}`, () => {
    if (Deno.lstatSync(native(folder)).isSymlink) throw failure(`list ${folder}`, "ENOTDIR");
    return Array.from(Deno.readDirSync(native(folder)), ({ name }) => escaped(name));
  });
  return names.flatMap((name, index) => {
    const stat = lstat(`${folder}/${name}`);
    // The runtime replaces stray bytes, which gives a name that is not there, or that of another file.
    if (name.includes("\ufffd") && (!stat || names.indexOf(name) !== index)) {
      throw failure(`list ${folder}`, "EILSEQ", `the name ${name} ${NOT_UTF8}`);
    }
    return stat ? [{ name, ...stat }] : [];
  });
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
