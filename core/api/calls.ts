import type { Migration } from "../apprs/migration.ts";
import type { BuildContext } from "../context.ts";
import { checkAborted, RsError, toRsError } from "../error.ts";
import type { Layout } from "../layout.ts";
import type { View } from "../ledger/store.ts";
import { viewing } from "../transaction/read.ts";
import { type Bundle, collectOptions } from "./bundle.ts";
import { createContext } from "./context.ts";
import type { OptionTable } from "./option_types.ts";
import type { CommandOptions, Options } from "./options.ts";
import { override, readOptions, showValue } from "./read_options.ts";

/** One, or a list. */
export type Several<T> = T | readonly T[];

/** The options of one call, laid over the root's, as operations are given them. */
export interface CallOptions extends Options {
  bundles: Bundle[];
}

/** The calls on one open root: it merges their options, turns all that they throw into `RsError`, and cancels them. */
export class Calls {
  readonly #closed = new AbortController();
  readonly #running = new Set<Promise<unknown>>();

  readonly table: OptionTable;

  constructor(
    readonly layout: Layout,
    readonly options: Options,
    readonly bundles: Bundle[],
    readonly migration?: Migration,
    /** Opens a project's root from its profile, under the options that this root was given. */
    readonly openProject?: (profile: string) => Promise<Calls>,
  ) {
    this.table = collectOptions(bundles);
  }

  /**
   * Runs one call. `doing` completes "Cannot …", should the system refuse something. `aside` marks a call that does not
   * use the root, so no migration runs before it.
   */
  run<T>(
    doing: string,
    given: CommandOptions = {},
    work: (context: BuildContext, options: CallOptions) => Promise<T>,
    { aside = false } = {},
  ): Promise<T> {
    const call = (async () => {
      const own = readOptions(this.table, given);
      const fixed = Object.keys(own).find((name) => this.table[name].fixed);
      if (fixed) throw new RsError("usage", `${fixed} can be given only to openRoot`);
      const options = { ...override(this.options, own), bundles: this.bundles };
      const context = await createContext(this.layout, options, this.#closed.signal);
      checkAborted(context.signal);
      await using _queue = {
        [Symbol.asyncDispose]: async () =>
          await (await context.queue?.opened?.catch(() => undefined))?.[Symbol.asyncDispose](),
      };
      if (this.migration && !aside) return await this.migration.run(context, (context) => work(context, options));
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
function requireList(given: unknown): unknown[] {
  const list = [given].flat();
  if (list.length === 0 || list.some((item) => item == null)) throw new RsError("usage", "Nothing was named to act on");
  return list;
}

/** An argument that has to be text. A caller without types may pass anything. */
export function requireText(given: unknown): string {
  if (typeof given === "string" && !given.includes("\0")) return given;
  throw new RsError("usage", `An argument must be text with no NUL in it, not ${showValue(given)}`);
}

/** The same, for one that may be left out. */
export function optionalText(given: unknown): string | undefined {
  return given === undefined ? undefined : requireText(given);
}

/** An argument that is one text, or a list of any number. */
export function requireTexts(given: unknown): string[] {
  return [given].flat().map(requireText);
}

/** An argument that is one text, or a list of at least one. */
export function requireNames(given: unknown): string[] {
  return requireList(given).map(requireText);
}

/** Refuses `dry` for a command that has no plan to show in place of what it does. */
export function refuseDry({ dry }: BuildContext, command: string): void {
  if (dry) throw new RsError("usage", `${command} has no dry run`);
}

/** An argument of requests: text, recipes, or functions that return one. */
export function requireRequests(given: unknown): unknown[] {
  return requireList(given).map((it) => typeof it === "object" || typeof it === "function" ? it : requireText(it));
}
