import type { Command } from "./command.ts";

const STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/** Wrappers such as `npx` forward a Ctrl-C that the terminal also delivers. Two within this time count as one. */
const ECHO_MS = 1000;

/** Turns the process's signals into an `AbortSignal` for as long as a command runs. */
export class Interruption implements Disposable {
  /** The exit status that the first signal calls for, if one came. */
  status?: number;
  readonly #controller = new AbortController();
  readonly #listeners = new DisposableStack();
  #since = 0;

  constructor(effect: Command["effect"]) {
    if (effect === "reads") return;
    const cancelOn = (name: keyof typeof STATUS): void => void this.#listeners.use(listen(name, () => this.#on(name)));
    cancelOn("SIGHUP");
    cancelOn("SIGTERM");
    if (effect === "program") this.#listeners.use(ignoreKeyboardSignals());
    else cancelOn("SIGINT");
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  #on(name: keyof typeof STATUS): void {
    if (this.status === undefined) {
      this.status = STATUS[name];
      this.#since = Date.now();
      this.#controller.abort();
    } else if (name === "SIGINT" && Date.now() - this.#since > ECHO_MS) {
      // A second Ctrl-C ends rs even if a recipe ignores the signal. The next command recovers from the journal.
      Deno.exit(this.status);
    }
  }

  [Symbol.dispose](): void {
    this.#listeners.dispose();
  }
}

/** Ignores Ctrl-C and Ctrl-\, which the terminal also sends to a child, so that the child decides what they mean. */
export function ignoreKeyboardSignals(): Disposable {
  const listeners = new DisposableStack();
  for (const name of ["SIGINT", "SIGQUIT"] as const) listeners.use(listen(name, () => {}));
  return listeners;
}

function listen(name: Deno.Signal, listener: () => void): Disposable {
  Deno.addSignalListener(name, listener);
  return { [Symbol.dispose]: () => Deno.removeSignalListener(name, listener) };
}
