import type { Jobserver } from "../jobserver.ts";

/** One build's hold on a job slot, which it gives up while it has nothing to run. */
export class Slot implements AsyncDisposable {
  /** How many reasons it has to be without. */
  #pauses = 1;
  #turn: Promise<void> = Promise.resolve();

  constructor(readonly jobserver: Jobserver, readonly priority: () => number) {}

  /** Takes the slot, for the first time or after a pause. */
  take(): Promise<void> {
    if (--this.#pauses === 0) this.#turn = this.#turn.then(() => this.jobserver.acquire(this.priority));
    return this.#turn;
  }

  pause(): void {
    if (this.#pauses++ === 0) this.#turn = this.#turn.then(() => this.jobserver.release());
  }

  /** Waits for something without the slot. */
  async without<T>(wait: () => Promise<T>): Promise<T> {
    this.pause();
    try {
      return await wait();
    } finally {
      await this.take();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.pause();
    return this.#turn;
  }
}
