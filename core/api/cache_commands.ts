import type { Pushed } from "../results.ts";
import { type Calls, requireText } from "./calls.ts";
import { findKeyFile } from "./context.ts";
import type { CommandOptions } from "./options.ts";
import { readOptions } from "./read_options.ts";

/** The `rs cache …` commands, as {@linkcode Root.cache}. */
export class CacheCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /**
   * Makes the key that `push` signs with. Those who use the cache put `publicKey` among their `trustedKeys`. With
   * `dry` no key is made, and `publicKey` is empty.
   */
  keygen(options?: CommandOptions): Promise<{ file: string; publicKey: string }> {
    return this.#calls.run("make a key", options, async (context, options) => {
      const file = findKeyFile(context.layout, options);
      return { file, publicKey: await (await import("../share/keys.ts")).generateKey(file, context.dry) };
    });
  }

  /** Signs the builds of the root's packages and orphans, and uploads them to a folder or by HTTP PUT. */
  push(url: string, options?: CommandOptions): Promise<Pushed> {
    return this.#calls.run(
      "push",
      options,
      async (context, options) =>
        (await import("../operations/push.ts")).push(
          context,
          String(readOptions(this.#calls.table, { cache: requireText(url) }).cache),
          findKeyFile(context.layout, options),
        ),
    );
  }
}
