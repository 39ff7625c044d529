import type { BuildContext } from "../core/engine/settings.ts";
import { checkAborted, RsError, toRsError } from "../core/error.ts";
import type { Layout } from "../core/layout.ts";
import { type View, viewing } from "../core/ledger/view.ts";
import type { Takeover } from "../recipes/apprs/takeover.ts";
import { contextOf } from "./context.ts";
import type { CommandOptions, Options } from "./options.ts";
import { override, readOptions, shownValue } from "./read_options.ts";

/** One, or a list. */
export type Several<T> = T | readonly T[];

/** The calls on one open root: it merges their options, turns all that they throw into `RsError`, and cancels them. */
export class Calls {
  readonly #closed = new AbortController();
  readonly #running = new Set<Promise<unknown>>();

  constructor(readonly layout: Layout, readonly options: Options, readonly takeover?: Takeover) {}

  /** `doing` completes "Cannot …", should the system refuse something. A call `aside` has no use for the root. */
  run<T>(
    doing: string,
    given: CommandOptions = {},
    work: (context: BuildContext, options: Options) => Promise<T>,
    { aside = false } = {},
  ): Promise<T> {
    const call = (async () => {
      const own = readOptions(given);
      const fixed = ["root", "prefix", "db", "pool", "refdb", "home", "profile"].find((name) => name in own);
      if (fixed) throw new RsError("usage", `${fixed} can be given only to openRoot`);
      const options = override(this.options, own);
      const context = await contextOf(this.layout, options, this.#closed.signal);
      checkAborted(context.signal);
      if (this.takeover && !aside) return await this.takeover.run(context, (context) => work(context, options));
      return await work(context, options);
    })().catch((error) => Promise.reject(toRsError(error, doing))).finally(() => this.#running.delete(call));
    this.#running.add(call);
    return call;
  }

  /** A call that only reads the ledger. */
  read<T>(read: (view: View) => T): Promise<T> {
    return this.run("read the ledger", {}, (context) => viewing(context, read));
  }

  async close(): Promise<void> {
    this.#closed.abort(new RsError("aborted", `The root ${this.layout.root} has been closed`));
    await Promise.allSettled(this.#running);
  }
}

/** A list that is not empty. */
function listOf(given: unknown): unknown[] {
  const list = [given].flat();
  if (list.length === 0 || list.some((item) => item == null)) throw new RsError("usage", "Nothing was named to act on");
  return list;
}

/** An argument that has to be text. A caller without types may pass anything. */
export function textOf(given: unknown): string {
  if (typeof given === "string" && !given.includes("\0")) return given;
  throw new RsError("usage", `An argument must be text with no NUL in it, not ${shownValue(given)}`);
}

/** The same, for one that may be left out. */
export function optionalText(given: unknown): string | undefined {
  return given === undefined ? undefined : textOf(given);
}

/** An argument that is one text, or a list of any number. */
export function textsOf(given: unknown): string[] {
  return [given].flat().map(textOf);
}

/** An argument that is one text, or a list of at least one. */
export function namesOf(given: unknown): string[] {
  return listOf(given).map(textOf);
}

/** Refuses `dry` for a command that has no plan to show in place of what it does. */
export function refuseDry({ dry }: BuildContext, command: string): void {
  if (dry) throw new RsError("usage", `${command} has no dry run`);
}

/** An argument of requests: text, recipes, or functions that return one. */
export function requestsOf(given: unknown): unknown[] {
  return listOf(given).map((it) => typeof it === "object" || typeof it === "function" ? it : textOf(it));
}
