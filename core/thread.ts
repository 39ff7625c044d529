declare const self: { onmessage: (event: MessageEvent) => void; postMessage(message: unknown): void };

/**
 * Another thread, which starts with its first job and does them in order. It only ever saves time: once it fails, every
 * job gives undefined, and the caller does the work itself and reports what is wrong.
 */
export class Thread<Job, Result> implements Disposable {
  readonly #waiting: ((result?: Result) => void)[] = [];
  #worker?: Worker;
  #ended = false;

  /** `module` calls `serve`. */
  constructor(readonly module: URL) {}

  run(job: Job): Promise<Result | undefined> {
    if (this.#ended) return Promise.resolve(undefined);
    (this.#worker ??= this.#start()).postMessage(job);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  [Symbol.dispose](): void {
    this.#ended = true;
    this.#worker?.terminate();
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  #start(): Worker {
    const worker = new Worker(this.module, { type: "module" });
    worker.onmessage = ({ data }) => this.#waiting.shift()?.(data);
    worker.onerror = (event) => {
      event.preventDefault();
      this[Symbol.dispose]();
    };
    return worker;
  }
}

/** Answers the jobs of the `Thread` that loaded this module. */
export function serve<Job, Result>(work: (job: Job) => Result): void {
  self.onmessage = ({ data }) => self.postMessage(work(data));
}
