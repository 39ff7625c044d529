/** The work that a step has started. A failure that the step never looked at fails the step. */
export class StartedWork {
  /** The promises that nothing has been chained to yet. */
  readonly #loose = new Set<Promise<unknown>>();

  /** Gives a promise like `work`. Chaining to it, or awaiting it, passes the duty on to what comes of that. */
  add<T>(work: Promise<T>): Promise<T> {
    const [loose, add] = [this.#loose, this.add.bind(this)];
    work.catch(() => {});
    // `await` would go past the `then` of a plain promise.
    const watched = new class extends Promise<T> {
      static override get [Symbol.species](): PromiseConstructor {
        return Promise;
      }

      override then<A = T, B = never>(
        ...handlers: [(((value: T) => A | PromiseLike<A>) | null)?, (((error: unknown) => B | PromiseLike<B>) | null)?]
      ): Promise<A | B> {
        loose.delete(this);
        // After a `catch` it has nothing to report, and may be a server that never ends.
        return !handlers[0] && handlers[1] ? work.then(...handlers) : add(work.then(...handlers));
      }
    }((resolve, reject) => void work.then(resolve, reject));
    Promise.prototype.then.call(watched, null, () => {});
    loose.add(watched);
    return watched;
  }

  /** Lets work fail, or go on past the step's end. */
  release(work: Promise<unknown>): void {
    this.#loose.delete(work);
  }

  /** Waits for all that is left, with what that starts in turn, and throws its first failure. */
  async finish(): Promise<void> {
    do {
      for (const work of this.#loose) {
        this.#loose.delete(work);
        await Promise.prototype.then.call(work);
      }
      // An async function that nobody awaits may be about to start its next command.
      await new Promise((resolve) => setTimeout(resolve));
    } while (this.#loose.size > 0);
  }
}
