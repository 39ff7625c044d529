import { failure, nameErrno, notAFile } from "./failure.ts";
import { checked, cString, EINTR, ENOENT, ENOTDIR, type Libc, loadLibc } from "./libc.ts";
import { decodeName } from "./names.ts";
import { computeStamp, decodeKind, SET_ID } from "./stat.ts";
import type { Child, Disk, OpenFile, Stat } from "./types.ts";

const [O_WRONLY, O_CREAT, O_EXCL, O_NOCTTY, O_NONBLOCK, O_CLOEXEC] = [0o1, 0o100, 0o200, 0o400, 0o4000, 0o2000000];
const [O_DIRECTORY, O_NOFOLLOW] = Deno.build.arch === "aarch64" ? [0o40000, 0o100000] : [0o200000, 0o400000];
const O_NOATIME = 0o1000000;
// Without O_NONBLOCK, opening a FIFO waits for a writer.
const READING = O_NONBLOCK | O_NOCTTY;
const [AT_FDCWD, AT_SYMLINK_NOFOLLOW, AT_NO_AUTOMOUNT, AT_EMPTY_PATH] = [-100, 0x100, 0x800, 0x1000];
const STATX_BASIC_STATS = 0x7ff;
const UTIME_OMIT = (1n << 30n) - 2n;
const MOST_AT_ONCE = 2 ** 30;

// Every call is synchronous, so one set of buffers serves them all.
const entries = new Uint8Array(64 * 1024);
const entryName = new Uint8Array(4096);
const statx = new Uint32Array(64);
const times = new BigInt64Array([0n, UTIME_OMIT, 0n, 0n]);

/** The disk through libc, which keeps nanoseconds and any bytes in names. Undefined where that cannot work. */
export function linuxDisk(): Disk | undefined {
  const libc = loadLibc();
  // Some containers filter statx out.
  if (!libc || statAt(libc, AT_FDCWD, cString("/")) !== 0) return undefined;
  const { c } = libc;
  const call = (verb: string, what: string, run: () => number): void => void checked(libc, verb, what, run);
  return {
    lstat: (path) => lstat(libc, path),
    list: (folder) => withFd(libc, "list", folder, O_DIRECTORY | O_NOFOLLOW, (fd) => list(libc, fd, folder)),
    open: (path, how, mode = 0o644) => how === "read" ? openToRead(libc, path) : create(libc, path, mode),
    readlink(path): string {
      const size = checked(libc, "read the link", path, () => c.readlink(cString(path), entries, 65536n));
      return decodeName(entries.subarray(0, size));
    },
    attributes: (path) => readAttributes(libc, path),
    setAttribute(path, name, base64): void {
      const value = Uint8Array.fromBase64(base64);
      call(`set ${name} of`, path, () => c.lsetxattr(cString(path), cString(name, 1), value, BigInt(value.length), 0));
    },
    symlink: (target, path) => call("create the link", path, () => c.symlink(cString(target), cString(path, 1))),
    link: (from, to) => call("link", `${from} to ${to}`, () => c.link(cString(from), cString(to, 1))),
    rename: (from, to) => call("rename", `${from} to ${to}`, () => c.rename(cString(from), cString(to, 1))),
    unlink: (path) => call("remove", path, () => c.unlink(cString(path))),
    mkdir: (path) => call("create the folder", path, () => c.mkdir(cString(path), 0o777)),
    rmdir: (path) => call("remove the folder", path, () => c.rmdir(cString(path))),
    chmod: (path, mode) => call("set the mode of", path, () => c.chmod(cString(path), mode)),
    chown: (path, uid, gid) => call("set the owner of", path, () => c.lchown(cString(path), uid, gid)),
    setMtime(path, mtime): void {
      if (!Number.isSafeInteger(Math.floor(mtime))) throw failure(`set the time of ${path}`, "EINVAL");
      const seconds = Math.floor(mtime / 1000);
      times[2] = BigInt(seconds);
      times[3] = BigInt(Math.floor(mtime - seconds * 1000) * 1e6);
      call("set the time of", path, () => c.utimensat(AT_FDCWD, cString(path), times, AT_SYMLINK_NOFOLLOW));
    },
    sync: (path) => withFd(libc, "sync", path, READING, (fd) => call("sync", path, () => c.fsync(fd))),
    syncFilesystem: (path) => withFd(libc, "sync", path, READING, (fd) => call("sync", path, () => c.syncfs(fd))),
  };
}

function readAttributes({ c }: Libc, path: string): Record<string, string> | undefined {
  const length = c.llistxattr(cString(path), entries, 65536n);
  if (length <= 0) return undefined;
  return Object.fromEntries(
    decodeName(entries.subarray(0, length - 1)).split("\0").sort().flatMap((name) => {
      const size = c.lgetxattr(cString(path), cString(name, 1), entries, 65536n);
      return size < 0 ? [] : [[name, entries.subarray(0, size).toBase64()]];
    }),
  );
}

function withFd<T>(libc: Libc, verb: string, path: string, flags: number, use: (fd: number) => T): T {
  const fd = checked(libc, verb, path, () => libc.c.open(cString(path), flags | O_CLOEXEC, 0));
  try {
    return use(fd);
  } finally {
    libc.c.close(fd);
  }
}

/** Fills `statx` and returns 0, or else the errno. */
function statAt({ c, errno }: Libc, fd: number, name: Uint8Array<ArrayBuffer>, flags = 0): number {
  while (c.statx(fd, name, flags | AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT, STATX_BASIC_STATS, statx) < 0) {
    if (errno[0] !== EINTR) return errno[0];
  }
  return 0;
}

/** Reads `struct statx`, which is laid out alike on every architecture, as 32-bit words. */
function lastStat(): Stat {
  const size = statx[10] + statx[11] * 2 ** 32;
  return {
    kind: decodeKind(statx[7]),
    mode: statx[7] & 0o7777,
    uid: statx[5],
    gid: statx[6],
    size,
    mtime: (statx[28] + (statx[29] | 0) * 2 ** 32) * 1000 + Math.floor(statx[30] / 1e6),
    ctime: statx[24] * 1000 + statx[26] / 1e6,
    links: statx[4],
    device: packDevice(statx[34], statx[35]),
    inode: statx[8] + statx[9] * 2 ** 32,
    stamp: computeStamp(statx[8], statx[9], size, statx[24], statx[26]),
  };
}

/** Field by field, since spreading or adding a property would double the time of a listing. */
function nameStat(
  { kind, mode, uid, gid, size, mtime, ctime, links, device, inode, stamp }: Stat,
  name: string,
): Child {
  return { name, kind, mode, uid, gid, size, mtime, ctime, links, device, inode, stamp };
}

/** As `makedev` packs them, so that the number is the one that `Deno.stat` gives. */
function packDevice(major: number, minor: number): number {
  return (minor >>> 8) * 2 ** 20 + (major << 8 | minor & 0xff);
}

function lstat(libc: Libc, path: string): Stat | undefined {
  const errno = statAt(libc, AT_FDCWD, cString(path));
  if (errno === ENOENT || errno === ENOTDIR) return undefined;
  if (errno !== 0) throw failure(`examine ${path}`, nameErrno(errno));
  return lastStat();
}

let entryText: Deno.UnsafePointerView | undefined;

function list(libc: Libc, fd: number, folder: string): Child[] {
  entryText ??= new Deno.UnsafePointerView(Deno.UnsafePointer.of(entryName)!);
  const children: Child[] = [];
  const refill = (): number => libc.c.getdents64(fd, entries, 65536n);
  for (let end; (end = checked(libc, "list", folder, refill)) > 0;) {
    // A `linux_dirent64` has its length at byte 16 and its name at byte 19.
    for (let at = 0; at < end; at += entries[at + 16] | entries[at + 17] << 8) {
      let length = 0;
      let bits = 0;
      while ((entryName[length] = entries[at + 19 + length]) !== 0) bits |= entryName[length++];
      if (length <= 2 && entryName[0] === 0x2e && entryName[length - 1] === 0x2e) continue;
      const name = bits < 0x80 ? entryText.getCString() : decodeName(entryName.subarray(0, length));
      const errno = statAt(libc, fd, entryName);
      if (errno === 0) children.push(nameStat(lastStat(), name));
      else if (errno !== ENOENT) throw failure(`examine ${folder}/${name}`, nameErrno(errno));
    }
  }
  return children;
}

function openToRead(libc: Libc, path: string): OpenFile {
  // Noting the access time would dirty every inode that is hashed. Only a file's owner may ask not to.
  const quiet = libc.c.open(cString(path), READING | O_CLOEXEC | O_NOATIME, 0);
  const fd = quiet >= 0 ? quiet : checked(libc, "read", path, () => libc.c.open(cString(path), READING | O_CLOEXEC, 0));
  const errno = statAt(libc, fd, cString(""), AT_EMPTY_PATH);
  const kind = decodeKind(statx[7]);
  if (errno === 0 && kind === "file") return new LinuxFile(libc, fd, path, undefined, statx[10] + statx[11] * 2 ** 32);
  libc.c.close(fd);
  throw errno === 0 ? notAFile(path, kind === "folder") : failure(`read ${path}`, nameErrno(errno));
}

function create(libc: Libc, path: string, mode: number): OpenFile {
  const flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
  const fd = checked(libc, "create", path, () => libc.c.open(cString(path), flags, mode & 0o777));
  try {
    checked(libc, "set the mode of", path, () => libc.c.fchmod(fd, mode));
  } catch (error) {
    libc.c.close(fd);
    libc.c.unlink(cString(path));
    throw error;
  }
  return new LinuxFile(libc, fd, path, mode);
}

class LinuxFile implements OpenFile {
  #ended = false;

  /** `mode` is given for a file that was created, and `left` is the size of one that was opened. */
  constructor(private libc: Libc, private fd: number, private path: string, private mode?: number, private left = -1) {}

  read(buffer: Uint8Array<ArrayBuffer>): number {
    if (this.#ended) return 0;
    const most = Math.min(buffer.length, MOST_AT_ONCE);
    const got = checked(this.libc, "read", this.path, () => this.libc.c.read(this.fd, buffer, BigInt(most)));
    // A short read that ends at the known size needs no second call to prove the end.
    this.#ended = (this.left -= got) === 0 && got < most;
    return got;
  }

  write(bytes: Uint8Array<ArrayBuffer>): void {
    const { libc, fd, path, mode = 0 } = this;
    for (let done = 0; done < bytes.length;) {
      const rest = bytes.subarray(done, done + MOST_AT_ONCE);
      done += checked(libc, "write", path, () => libc.c.write(fd, rest, BigInt(rest.length)));
    }
    if (mode & SET_ID) checked(libc, "set the mode of", path, () => libc.c.fchmod(fd, mode));
  }

  sync(): void {
    checked(this.libc, "sync", this.path, () => this.libc.c.fsync(this.fd));
  }

  [Symbol.dispose](): void {
    const { libc, fd } = this;
    if (fd < 0) return;
    // The number is free for reuse even if close fails, so it is never closed twice.
    this.fd = -1;
    const errno = libc.c.close(fd) < 0 ? libc.errno[0] : 0;
    // NFS reports a full disk only now.
    if (errno !== 0 && errno !== EINTR && this.mode !== undefined) {
      throw failure(`write ${this.path}`, nameErrno(errno));
    }
  }
}
