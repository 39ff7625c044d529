/** A counting semaphore. Of those who wait, the most urgent goes first, and equals go in order. */
export class Semaphore {
  #free: number;
  #isRanked = false;
  readonly #queue: { priority: () => number; wake: () => void }[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** How many wait. */
  get waiting(): number {
    return this.#queue.length;
  }

  /** Takes all that are free, and says how many. */
  drain(): number {
    const free = this.#free;
    this.#free = 0;
    return free;
  }

  async acquire(priority?: () => number): Promise<void> {
    this.#isRanked ||= priority !== undefined;
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((wake) => this.#queue.push({ priority: priority ?? (() => 0), wake }));
  }

  release(): void {
    if (this.#queue.length === 0) return void this.#free++;
    if (!this.#isRanked) return this.#queue.shift()!.wake();
    const priorities = this.#queue.map(({ priority }) => priority());
    this.#queue.splice(priorities.indexOf(Math.max(...priorities)), 1)[0].wake();
  }

  /** Runs `work` in a slot. */
  async run<T>(work: () => T | Promise<T>, priority?: () => number): Promise<T> {
    await this.acquire(priority);
    try {
      return await work();
    } finally {
      this.release();
    }
  }
}
