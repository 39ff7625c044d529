import type { ReadReferences } from "../apprs/migrate.ts";
import type { BundledSource } from "../operations/open_resolver.ts";
import type { WorkerBundle } from "../operations/worker.ts";
import type { OptionTable } from "./option_types.ts";
import { CORE_OPTIONS } from "./options.ts";
import type { Root } from "./root.ts";

/**
 * What one folder of `recipes/` adds to rs. `mod.ts` lists the bundles, and core knows of them only through this.
 * Every command loads them, so each imports its real code on use.
 */
export interface Bundle extends BundledSource, WorkerBundle {
  /** More rows for the table of options. */
  options?: OptionTable;
  /** The root that is opened when none is named. */
  defaultRoot?: string;
  /** Adds commands of its own, by subclassing. */
  extendRoot?(Base: typeof Root): typeof Root;
  /** Reads what App::rs recorded of the packages that are this bundle's. */
  readReferences?: ReadReferences;
}

/** The table of options, with the rows that bundles add. */
export function collectOptions(bundles: Bundle[]): OptionTable {
  const help = CORE_OPTIONS.root.help.replace(FALLBACK_ROOT, findDefaultRoot(bundles));
  return Object.assign({ ...CORE_OPTIONS, root: { ...CORE_OPTIONS.root, help } }, ...bundles.map((it) => it.options));
}

/** The root that is opened when none is named. */
export function findDefaultRoot(bundles: Bundle[]): string {
  return bundles.find((it) => it.defaultRoot)?.defaultRoot ?? FALLBACK_ROOT;
}

const FALLBACK_ROOT = "~/rs";
