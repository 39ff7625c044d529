import { checkAborted } from "../error.ts";

const TURN_MS = 20;

/** Awaited between small steps of synchronous work. */
export type Pace = () => Promise<void>;

/** The result lets timers, signals and other builds run now and then, and throws once `signal` is aborted. */
export function startPace(signal?: AbortSignal): Pace {
  let turnStart = performance.now();
  return async () => {
    if (performance.now() - turnStart > TURN_MS) {
      await new Promise((resolve) => setImmediate(resolve));
      turnStart = performance.now();
    }
    if (signal) checkAborted(signal);
  };
}
