/**
 * Builds software from TypeScript recipes, and records who owns every file.
 *
 * @example
 * ```ts ignore
 * import { openRoot, recipe } from "@rs/build";
 *
 * await using root = await openRoot({ root: "./out" });
 * await root.install([recipe({ name: "greeter", version: "1.4", source: { dir: "./greeter" } })]);
 * const { owners } = await root.which("bin/greeter");
 * ```
 *
 * @module
 */

import { type Bundle, collectOptions } from "./core/api/bundle.ts";
import { openRootWith } from "./core/api/open_root.ts";
import type { OptionTable } from "./core/api/option_types.ts";
import type { Options } from "./core/api/options.ts";
import type { Root } from "./core/api/root.ts";
import { COOKBOOK } from "./recipes/cookbook/bundle.ts";
import { CPAN } from "./recipes/cpan/bundle.ts";

export type { Fetched } from "./core/operations/fetch.ts";
export type { Info } from "./core/operations/info.ts";
export { didYouMean } from "./core/suggest.ts";
export type { CommandOptions, Options } from "./core/api/options.ts";
export type { Root } from "./core/api/root.ts";
export { type ErrorCode, type ErrorDetails, RsError } from "./core/error.ts";
export type { HookInfo, Plugin } from "./core/plugins.ts";
export type { RsEvent } from "./core/events.ts";
export type {
  BuildLog,
  Difference,
  FileInfo,
  Freed,
  Matches,
  Outcome,
  Outdated,
  Ownership,
  PackageInfo,
  PastCommand,
  Pushed,
  Reasons,
  Tree,
  Workplace,
} from "./core/results.ts";
export type { IgnoreTree } from "./core/ignore.ts";
export type { CpanRelease } from "./recipes/cpan/catalog/types.ts";
export type { Listing } from "./recipes/cpan/project/take_snapshot.ts";
export { cookbook, recipe } from "./core/dsl/define.ts";
export { factType } from "./core/facts/fact_type.ts";
export type { Fact, FactType } from "./core/facts/types.ts";
export type { Provider, ProviderContext } from "./core/dsl/provider.ts";
export type { Assertion, TestCell, TestFile, TestReport } from "./core/testing/types.ts";
export type { Cookbook, Entry, Recipe, RecipeOptions, StepContext } from "./core/dsl/types.ts";

// To do without one, delete its folder in `recipes/` and the lines of this file that name it.
const BUNDLES: Bundle[] = [
  COOKBOOK,
  CPAN,
];

/** Every option, with its flag and help: what a front end such as the command line is built from. */
export const OPTIONS: Readonly<OptionTable> = collectOptions(BUNDLES);

/**
 * Opens a managed folder. Nothing is created until a command changes something.
 *
 * @example
 * ```ts ignore
 * await using root = await openRoot({ root: "./out", jobs: 4, onEvent: console.log });
 * await root.install(["hello"]);
 * const { owners } = await root.which("bin/hello");
 * ```
 */
export function openRoot(options: Options = {}): Promise<Root> {
  return openRootWith(BUNDLES, options);
}
