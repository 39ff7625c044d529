/** A counting semaphore. Of those who wait, the most urgent goes first, and equals go in order. */
export class Slots {
  #free: number;
  readonly #queue: { urgency: () => number; wake: () => void }[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  async take(urgency: () => number = () => 0): Promise<void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((wake) => this.#queue.push({ urgency, wake }));
  }

  give(): void {
    if (this.#queue.length === 0) return void this.#free++;
    const urgencies = this.#queue.map(({ urgency }) => urgency());
    this.#queue.splice(urgencies.indexOf(Math.max(...urgencies)), 1)[0].wake();
  }

  /** Runs `work` in a slot. */
  async during<T>(work: () => T | Promise<T>, urgency?: () => number): Promise<T> {
    await this.take(urgency);
    try {
      return await work();
    } finally {
      this.give();
    }
  }
}
