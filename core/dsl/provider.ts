import type { Match, Matches } from "../results.ts";
import type { Recipe, RecipeOptions } from "./types.ts";

type Awaitable<T> = T | Promise<T>;

/**
 * Turns requests into recipes. Providers are asked in order: yours, the cookbooks, and then the bundled ones. Only the
 * provider of that name is asked for `<name>:<request>`, and every method gets requests without that prefix.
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
export interface Provider<Answer = Recipe> {
  /** The prefix of the requests that are for it alone. */
  name: string;
  /** The recipe for a request, or nothing to leave it to the next provider. */
  resolve(request: string, context: ProviderContext): Awaitable<Answer | undefined>;
  /**
   * Whether an installed package already meets a request, as when its version is in a range. It is then kept, and an
   * upgrade that would no longer meet the request is refused.
   */
  isMet?(request: string, pkg: ProvidedPackage, context: ProviderContext): Awaitable<boolean>;
  /** Orders two of its versions, as for `sort`. Default: the order of all recipes. */
  compareVersions?(a: string, b: string): number;
  /**
   * The request that `outdated` and `upgrade` make for one of its packages, or nothing to leave that alone. Default:
   * the request that led to the package, without its `@version`.
   */
  latest?(pkg: ProvidedPackage, context: ProviderContext): Awaitable<string | undefined>;
  /** What it has to offer for the text of `rs search`. */
  search?(text: string, context: ProviderContext): Awaitable<Match[] | Partial<Matches>>;
  /** For `rs fetch`: lays its own archives out in a folder, as its kind of mirror, and returns the path of each in it. */
  fetch?(archives: FetchedArchive[], folder: string, context: ProviderContext): Awaitable<string[]>;
}

/** What every method of a {@linkcode Provider} is given. */
export interface ProviderContext extends RecipeOptions {
  /** Aborted when the command is cancelled. */
  signal: AbortSignal;
  /** Whether the command only shows its plan, so that nothing may be written. */
  dry: boolean;
}

/** A package in the root, as a {@linkcode Provider} sees it. */
export interface ProvidedPackage {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** The name, without the version. */
  name: string;
  /** Empty where it has none. */
  version: string;
  /** What the user, or else another package, asked for. */
  request: string;
}

/** A source archive that `rs fetch` has downloaded and checked. */
export interface FetchedArchive {
  /** The owner id of the package that is built from it. */
  oid: string;
  /** Its file name where it came from. */
  name: string;
  /** Where it can be read. */
  file: string;
}
