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

export type { Fetched } from "./api/fetching.ts";
export type { Info, Matches } from "./api/finding.ts";
export { openRoot } from "./api/open_root.ts";
export type { CommandOptions, Options } from "./api/options.ts";
export type { Root } from "./api/root.ts";
export { type ErrorCode, type ErrorDetails, RsError } from "./core/error.ts";
export type { HookInfo, Plugin } from "./core/engine/plugins.ts";
export type { RsEvent } from "./core/events.ts";
export type {
  BuildLog,
  Difference,
  FileInfo,
  Freed,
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
export type { IgnoreTree } from "./core/root/ignore.ts";
export type { CpanRelease } from "./recipes/cpan/catalog/types.ts";
export type { Listing } from "./recipes/cpan/project/take_snapshot.ts";
export { cookbook, recipe } from "./recipes/define.ts";
export { factType } from "./recipes/facts/fact_type.ts";
export type { Fact, FactType } from "./recipes/facts/types.ts";
export type { Provider, ProviderContext } from "./recipes/provider.ts";
export type { Assertion, TestCell, TestFile, TestReport } from "./recipes/trial/types.ts";
export type { Cookbook, Entry, Recipe, RecipeOptions, StepContext } from "./recipes/types.ts";
