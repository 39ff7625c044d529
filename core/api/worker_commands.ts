import type { FleetStatus } from "../operations/worker.ts";
import type { Calls } from "./calls.ts";
import type { CommandOptions } from "./options.ts";

/** The `rs worker` commands, as {@linkcode Root.worker}. */
export class WorkerCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** Takes jobs from `queue` until `signal` aborts. It then finishes those that it has, and says how many it did. */
  run(options?: CommandOptions): Promise<{ jobs: number }> {
    return this.#calls.run(
      "work",
      options,
      async (...call) => (await import("../operations/worker.ts")).runWorker(...call),
      { aside: true },
    );
  }

  /** The workers and the jobs of `queue`. */
  status(options?: CommandOptions): Promise<FleetStatus> {
    return this.#calls.run(
      "ask the queue",
      options,
      async (context) => (await import("../operations/worker.ts")).describeFleet(context),
      { aside: true },
    );
  }
}
