/** What a path is. Sockets, FIFOs and devices are `special`: rs neither records nor touches them. */
export type Kind = "file" | "folder" | "symlink" | "special";

/** What `lstat` tells. */
export interface Stat {
  kind: Kind;
  /** Permission bits, with setuid, setgid and sticky. */
  mode: number;
  uid: number;
  gid: number;
  size: number;
  /** Whole milliseconds since the epoch. */
  mtime: number;
  /** Milliseconds since the epoch, as finely as the system tells. */
  ctime: number;
  links: number;
  device: number;
  inode: number;
  /** A safe integer mixed from inode, size and ctime at full precision: any write, chmod or replacement changes it. */
  stamp: number;
}

/** One name in a folder. */
export interface Child extends Stat {
  name: string;
}

/** An open file. */
export interface OpenFile extends Disposable {
  /** Reads up to the buffer's length; 0 is the end. */
  read(buffer: Uint8Array): number;
  /** Writes all of it. */
  write(bytes: Uint8Array): void;
  sync(): void;
}

/**
 * The system calls that rs makes on users' files. Paths and link targets are strings as `names.ts` escapes them, so
 * any bytes survive. Only `open` for reading, `chmod` and the syncs follow a final symlink.
 *
 * A failure is an `RsError` with code `io` that names the path; `errnoOf` gives its `ENOENT` or `EXDEV`.
 */
export interface Disk {
  /** Undefined where nothing is there, or a parent is not a folder. */
  lstat(path: string): Stat | undefined;
  /** In no particular order; names that vanish meanwhile are left out. */
  list(folder: string): Child[];
  /** `create` fails where anything exists, and makes the file with exactly `mode` (default 0o644) whatever the umask. */
  open(path: string, how: "read" | "create", mode?: number): OpenFile;
  readlink(path: string): string;
  /** The extended attributes that can be read, each in base64. Undefined where there are none. */
  attributes(path: string): Record<string, string> | undefined;
  setAttribute(path: string, name: string, base64: string): void;
  symlink(target: string, path: string): void;
  link(existing: string, path: string): void;
  rename(from: string, to: string): void;
  unlink(path: string): void;
  /** With mode 0o777 less the umask. */
  mkdir(path: string): void;
  rmdir(path: string): void;
  chmod(path: string, mode: number): void;
  chown(path: string, uid: number, gid: number): void;
  setMtime(path: string, mtime: number): void;
  /** Makes one file, or one folder's list of names, durable. */
  sync(path: string): void;
  /** Makes all that was written to the file system that holds `path` durable. */
  syncFilesystem(path: string): void;
}
