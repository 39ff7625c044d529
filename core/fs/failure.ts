import { RsError } from "../error.ts";

/** The failures that file calls meet: Linux's number for each, its reason in plain words, and what may help. */
const FAILURES: Record<string, [linux: number, reason: string, hint?: string]> = {
  EPERM: [1, "operation not permitted"],
  ENOENT: [2, "no such file or folder"],
  EINTR: [4, "interrupted"],
  EIO: [5, "input/output error", "The disk may be failing: see the system's log."],
  ENXIO: [6, "no such device or address"],
  EBADF: [9, "the file is not open for that"],
  EAGAIN: [11, "temporarily unavailable"],
  ENOMEM: [12, "out of memory"],
  EACCES: [13, "permission denied", "Check the owner and mode of that path and of the folders above it."],
  EBUSY: [16, "it is in use, or is a mount point"],
  EEXIST: [17, "it already exists"],
  EXDEV: [18, "they are on different file systems"],
  ENODEV: [19, "no such device"],
  ENOTDIR: [20, "not a folder"],
  EISDIR: [21, "it is a folder"],
  EINVAL: [22, "invalid argument"],
  ENFILE: [23, "too many open files in the system"],
  EMFILE: [24, "too many open files", "Raise the limit with `ulimit -n`."],
  ETXTBSY: [26, "it is a running program"],
  EFBIG: [27, "file too large"],
  ENOSPC: [28, "no space left on device", "Free some space and try again."],
  EROFS: [30, "read-only file system"],
  EMLINK: [31, "too many links"],
  ENAMETOOLONG: [36, "name too long"],
  ENOSYS: [38, "the system lacks that call"],
  ENOTEMPTY: [39, "the folder is not empty"],
  ELOOP: [40, "too many levels of symlinks"],
  EOVERFLOW: [75, "value too large"],
  EILSEQ: [84, "the file system does not accept that name"],
  ENOTSUP: [95, "the file system does not support that"],
  ESTALE: [116, "stale file handle"],
  EDQUOT: [122, "disk quota exceeded", "Free some space and try again."],
};

/** The name of a Linux error number. x86_64 and aarch64 agree on them. */
export function nameErrno(errno: number): string {
  return Object.keys(FAILURES).find((code) => FAILURES[code][0] === errno) ?? `errno ${errno}`;
}

/** The usual words for a failure such as `ENOSPC`, if it is a known one. */
export function explainCode(code: string): string | undefined {
  return FAILURES[code]?.[1];
}

/** The error for a call that failed while `doing` something such as `read /etc/motd`. */
export function failure(doing: string, code: string, reason: string = explainCode(code) ?? code): RsError {
  const hint = FAILURES[code]?.[2];
  const cause = Object.assign(new Error(reason), { code });
  return new RsError("io", `Cannot ${doing}: ${reason}`, hint ? { hint } : {}, cause);
}

/** Refuses a path that the system would cut short, and so take for another. */
export function checkPath(path: string): void {
  if (path.includes("\0")) throw failure(`use ${JSON.stringify(path)}`, "EINVAL", "a path cannot hold a NUL byte");
}

/** The refusal to read a folder, or a FIFO or device, which may never end. */
export function notAFile(path: string, isFolder: boolean): RsError {
  return isFolder ? failure(`read ${path}`, "EISDIR") : failure(`read ${path}`, "EINVAL", "not a regular file");
}
