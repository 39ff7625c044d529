import { checkPath, failure, nameErrno } from "./failure.ts";
import { encodeName } from "./names.ts";

// Counts come back as `i32`, not `isize`, which would allocate a bigint: no call here moves 2 GiB.
const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  open: { parameters: ["buffer", "i32", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  fsync: { parameters: ["i32"], result: "i32" },
  syncfs: { parameters: ["i32"], result: "i32" },
  fchmod: { parameters: ["i32", "u32"], result: "i32" },
  getdents64: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  readlink: { parameters: ["buffer", "buffer", "usize"], result: "i32" },
  lgetxattr: { parameters: ["buffer", "buffer", "buffer", "usize"], result: "i32" },
  llistxattr: { parameters: ["buffer", "buffer", "usize"], result: "i32" },
  lsetxattr: { parameters: ["buffer", "buffer", "buffer", "usize", "i32"], result: "i32" },
  symlink: { parameters: ["buffer", "buffer"], result: "i32" },
  link: { parameters: ["buffer", "buffer"], result: "i32" },
  rename: { parameters: ["buffer", "buffer"], result: "i32" },
  unlink: { parameters: ["buffer"], result: "i32" },
  mkdir: { parameters: ["buffer", "u32"], result: "i32" },
  rmdir: { parameters: ["buffer"], result: "i32" },
  chmod: { parameters: ["buffer", "u32"], result: "i32" },
  lchown: { parameters: ["buffer", "u32", "u32"], result: "i32" },
  utimensat: { parameters: ["i32", "buffer", "buffer", "i32"], result: "i32" },
} as const;

export const ENOENT = 2;
export const EINTR = 4;
export const ENOTDIR = 20;

/** The C library's file calls, and this thread's `errno` as the only element of an array. */
export interface Libc {
  c: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
  errno: Int32Array;
}

/** Undefined on another system, with a C library too old, or without permission to use FFI. */
export function loadLibc(): Libc | undefined {
  if (Deno.build.os !== "linux" || !["x86_64", "aarch64"].includes(Deno.build.arch)) return undefined;
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  try {
    const c = bindLazily();
    // A C library may lack either of these, whatever it has of the other. The remaining calls are decades old.
    void [c.getdents64, c.statx];
    const location = c.__errno_location();
    // errno is read through an array, since a call to fetch it could let the runtime overwrite it first.
    return location ? { c, errno: new Int32Array(Deno.UnsafePointerView.getArrayBuffer(location, 4)) } : undefined;
  } catch {
    return undefined;
  }
}

/** Binding a call compiles a stub for it, so each waits for its first use. */
function bindLazily(): Libc["c"] {
  const c = {};
  for (const [name, signature] of Object.entries(SYMBOLS)) {
    const get = (): unknown => {
      const value = Deno.dlopen("libc.so.6", { [name]: signature }).symbols[name];
      Object.defineProperty(c, name, { value });
      return value;
    };
    Object.defineProperty(c, name, { get, configurable: true });
  }
  return c as Libc["c"];
}

/** Makes a call, again if a signal interrupts it, and throws "Cannot `verb` `what`" if it fails. */
export function checked({ errno }: Libc, verb: string, what: string, call: () => number): number {
  for (;;) {
    const result = call();
    if (result >= 0) return result;
    const code = errno[0];
    if (code !== EINTR) throw failure(`${verb} ${what}`, nameErrno(code));
  }
}

const PATH_MAX = 4096;
const slots = [new Uint8Array(PATH_MAX), new Uint8Array(PATH_MAX)];

/** A path as a C string, valid until the next use of the same slot. */
export function cString(path: string, slot: 0 | 1 = 0): Uint8Array<ArrayBuffer> {
  const bytes = slots[slot];
  let at = 0;
  for (; at < path.length && at < PATH_MAX - 1; at++) {
    const unit = path.charCodeAt(at);
    if (unit === 0 || unit > 0x7f) break;
    bytes[at] = unit;
  }
  bytes[at] = 0;
  if (at === path.length) return bytes;
  checkPath(path);
  return new Uint8Array(encodeName(`${path}\0`));
}
