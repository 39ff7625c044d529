import assert from "node:assert/strict";
import { useHome } from "../../../core/fs/home.ts";
import { tryLock } from "../../../core/fs/lock.ts";
import { tempFolder } from "../../support/tools.ts";

/** Copies this process's descriptor of a file, as a fork does. */
function duplicate(path: string): Disposable {
  const signature = { parameters: ["i32"], result: "i32" } as const;
  const libc = Deno.dlopen("libc.so.6", { dup: signature, close: signature });
  const isWanted = ({ name }: Deno.DirEntry): boolean => {
    try {
      return Deno.readLinkSync(`/proc/self/fd/${name}`) === path;
    } catch {
      // Another test has closed it meanwhile.
      return false;
    }
  };
  const copy = libc.symbols.dup(Number([...Deno.readDirSync("/proc/self/fd")].find(isWanted)!.name));
  assert(copy >= 0);
  return {
    [Symbol.dispose](): void {
      libc.symbols.close(copy);
      libc.close();
    },
  };
}

Deno.test("a lock is free once it is disposed of, though a forked child still has its file open", {
  ignore: Deno.build.os !== "linux",
}, () => {
  using temp = tempFolder();
  const path = `${temp.path}/in-use`;
  for (const take of [() => tryLock(path)!, () => useHome(temp.path)]) {
    const held = take();
    using _inherited = duplicate(path);
    assert.equal(tryLock(path), undefined);
    held[Symbol.dispose]();
    using next = tryLock(path);
    assert(next);
  }
});
