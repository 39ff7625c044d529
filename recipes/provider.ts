import type { Recipe, RecipeOptions } from "./types.ts";

/**
 * Turns requests into recipes. It is offered every request before the cookbooks are, and is the only one asked for
 * `<its name>:<request>`, which it gets without that prefix.
 *
 * @example
 * ```ts
 * const gnu: Provider = {
 *   name: "gnu",
 *   resolve(request) {
 *     const [, name, version] = /^(\w+)@(.+)$/.exec(request) ?? [];
 *     if (name) return { name, version, source: { url: `https://ftp.gnu.org/gnu/${name}/${name}-${version}.tar.gz` } };
 *   },
 * };
 * ```
 */
export interface Provider {
  /** The prefix of the requests that are for it alone. */
  name: string;
  /** The recipe for a request, or nothing to leave it to the next provider. */
  resolve(request: string, context: ProviderContext): Recipe | undefined | Promise<Recipe | undefined>;
}

/** What a {@linkcode Provider} is given with each request. */
export interface ProviderContext extends RecipeOptions {
  /** Aborted when the command is cancelled. */
  signal: AbortSignal;
}
