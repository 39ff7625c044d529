import { until } from "./aftermath.ts";

const SECONDS = 100_000;

/**
 * A value for the option `timeout` that runs out when the test says so. A real limit would have to be short to keep the
 * test quick, and on a busy machine the healthy steps would then miss it too.
 */
export function manualTimeLimit() {
  const { setTimeout, clearTimeout } = globalThis;
  const pending = new Map<unknown, () => void>();
  Object.assign(globalThis, {
    setTimeout(callback: () => void, delay = 0, ...args: []) {
      const timer = setTimeout(callback, delay, ...args);
      // After a pause, a limit's timer is set for what is left of it.
      if (delay > SECONDS * 900 && delay <= SECONDS * 1000) pending.set(timer, callback);
      return timer;
    },
    clearTimeout(timer?: ReturnType<typeof setTimeout>) {
      pending.delete(timer);
      clearTimeout(timer);
    },
  });
  return {
    seconds: SECONDS,
    /** Ends the time of every step whose clock is running, and returns how many there were. */
    expire(): number {
      const callbacks = [...pending.values()];
      for (const callback of callbacks) callback();
      return callbacks.length;
    },
    [Symbol.dispose]: (): void => void Object.assign(globalThis, { setTimeout, clearTimeout }),
  };
}

/** Perl code that hangs, and a wait until some process has reached it. It needs Linux's `/proc`. */
export function hangingPerl(): { code: string; reached(): Promise<void> } {
  // A process's name can be seen from outside a sandbox, where a file or a socket may not be.
  const name = `hanging-${crypto.randomUUID()}`;
  const isHanging = ({ name: pid }: Deno.DirEntry): boolean => {
    try {
      return /^\d+$/.test(pid) && Deno.readTextFileSync(`/proc/${pid}/cmdline`).startsWith(name);
    } catch {
      // It has ended meanwhile.
      return false;
    }
  };
  return {
    code: `$0 = "${name}"; sleep 600`,
    reached: () => until("the program hangs", () => [...Deno.readDirSync("/proc")].some(isHanging)),
  };
}
