import { disk } from "../../core/fs/disk.ts";
import { Ledger } from "../../core/ledger/ledger.ts";

/** A call that changes the disk or makes it durable. `path` is what it changes. */
export interface Call {
  name: string;
  path: string;
}

const ON_FIRST = ["unlink", "mkdir", "rmdir", "chmod", "chown", "setMtime", "sync", "syncFilesystem"] as const;
const ON_SECOND = ["symlink", "link", "rename"] as const;

/** Tells `before` of each such call that this process is about to make, until disposed. */
export function tap(before: (call: Call) => void): Disposable {
  const real = { ...disk };
  const { commit } = Ledger.prototype;
  for (const [index, names] of [ON_FIRST, ON_SECOND].entries()) {
    for (const name of names) {
      Reflect.set(disk, name, (...args: string[]) => {
        before({ name, path: args[index] });
        return Reflect.apply(real[name], real, args);
      });
    }
  }
  disk.open = (path, how, mode) => {
    if (how === "read") return real.open(path, how);
    before({ name: "create", path });
    const file = real.open(path, how, mode);
    return {
      read: (buffer) => file.read(buffer),
      write: (bytes) => (before({ name: "write", path }), file.write(bytes)),
      sync: () => (before({ name: "sync", path }), file.sync()),
      [Symbol.dispose]: () => file[Symbol.dispose](),
    };
  };
  Ledger.prototype.commit = function (id: string): void {
    before({ name: "commit", path: "" });
    commit.call(this, id);
  };
  return {
    [Symbol.dispose](): void {
      Object.assign(disk, real);
      Ledger.prototype.commit = commit;
    },
  };
}
