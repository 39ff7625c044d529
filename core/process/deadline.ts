import { RsError } from "../error.ts";

// A longer delay overflows a timer, which then fires at once.
const LONGEST_MS = 2 ** 31 - 1;

/** A step's time limit. Time spent waiting for other packages does not count. */
export class Deadline implements Disposable {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #left: number;
  #since = 0;
  #pauses = 1;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(readonly seconds = Infinity) {
    this.#left = seconds * 1000;
    this.#resume();
  }

  /** Stops the clock until `work` settles. */
  pausedFor<T>(work: Promise<T>): Promise<T> {
    if (this.#pauses++ === 0) this.#left -= performance.now() - this.#since;
    clearTimeout(this.#timer);
    return work.finally(() => this.#resume());
  }

  [Symbol.dispose](): void {
    this.#left = Infinity;
    clearTimeout(this.#timer);
  }

  #resume(): void {
    if (--this.#pauses > 0 || this.#left === Infinity) return;
    this.#since = performance.now();
    const error = new RsError("timeout", `it timed out after ${this.seconds} s`, { hint: "--timeout sets the limit." });
    this.#timer = setTimeout(() => this.#controller.abort(error), Math.min(Math.max(this.#left, 0), LONGEST_MS));
  }
}
