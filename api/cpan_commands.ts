import type { Calls } from "./calls.ts";

/** The `rs cpan …` commands, as {@linkcode Root.cpan}. */
export class CpanCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }
}
