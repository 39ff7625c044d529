import { checkAborted, toRsError } from "../error.ts";
import type { Emit } from "../events.ts";

/** Takes an exclusive lock if it is free. The kernel drops it when its holder dies, so it never goes stale. */
export function tryLock(path: string): Deno.FsFile | undefined {
  try {
    const file = Deno.openSync(path, { create: true, read: true, write: true });
    if (file.tryLockSync(true)) return unlockOnDispose(file);
    file.close();
  } catch (error) {
    throw toRsError(error, `lock ${path}`);
  }
}

/**
 * Makes a locked file give up its lock when it is disposed of. Closing is not enough: a child that another thread has
 * just forked shares the open file, and so keeps the lock until it has started its program.
 */
export function unlockOnDispose(file: Deno.FsFile): Deno.FsFile {
  const held = new DisposableStack();
  held.defer(() => file.close());
  held.defer(() => file.unlockSync());
  return Object.assign(file, { [Symbol.dispose]: () => held.dispose() });
}

/** Waits for a lock and reports who holds it. It then records this command in the file, for later waiters. */
export async function lock(path: string, command: string, emit: Emit, signal: AbortSignal): Promise<Disposable> {
  let told: number | undefined;
  for (;;) {
    checkAborted(signal);
    const file = tryLock(path);
    if (file) {
      sign(file, command);
      return file;
    }
    const [, pid, holder] = /^(\d+) (.*)\n/s.exec(Deno.readTextFileSync(path)) ?? [];
    if (pid && Number(pid) !== told) emit({ type: "locked", pid: told = Number(pid), command: holder });
    await new Promise((wake) => setTimeout(wake, 40));
  }
}

function sign(file: Deno.FsFile, command: string): void {
  try {
    file.truncateSync();
    file.writeSync(new TextEncoder().encode(`${Deno.pid} ${command}\n`));
  } catch {
    // A full disk must not keep out the command that would free it.
  }
}
