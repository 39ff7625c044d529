import type { Migration } from "../apprs/migration.ts";
import { toRsError } from "../error.ts";
import { expandHome } from "../home_path.ts";
import { exists, type Layout, resolveLayout } from "../layout.ts";
import { recallPrefix } from "../ledger/prefix.ts";
import { checkDeno } from "../runtime.ts";
import { type Bundle, collectOptions, findDefaultRoot } from "./bundle.ts";
import { Calls } from "./calls.ts";
import type { OptionTable } from "./option_types.ts";
import type { Options } from "./options.ts";
import { findSyntax, override, readOptions } from "./read_options.ts";
import { Root } from "./root.ts";

/** Opens a managed folder, with the providers, options and commands of some bundles. */
export async function openRootWith(bundles: Bundle[], options: Options): Promise<Root> {
  checkDeno();
  try {
    const table = collectOptions(bundles);
    const given = readOptions(table, options);
    const merged = given.profile ? override(await readProfile(table, given.profile, given.signal), given) : given;
    const root = merged.root ?? expandHome(findDefaultRoot(bundles));
    const home = merged.home ?? expandHome(Deno.env.get("RS_HOME") || "~/.rs");
    const places = { root, home, db: merged.db, pool: merged.pool };
    const layout = resolveLayout({ ...places, prefix: merged.prefix ?? recallPrefix(resolveLayout(places)) });
    const migration = await findMigration(bundles, layout, merged);
    const ExtendedRoot = bundles.reduce((Base, bundle) => bundle.extendRoot?.(Base) ?? Base, Root);
    return new ExtendedRoot(new Calls(migration?.layout ?? layout, merged, bundles, migration));
  } catch (error) {
    throw toRsError(error, "open the root");
  }
}

async function readProfile(table: OptionTable, file: string, signal?: AbortSignal): Promise<Options> {
  const { isPerl } = await import("../apprs/detect.ts");
  const value = isPerl(file)
    ? await (await import("../apprs/settings.ts")).loadProfile(file, (flag) => findSyntax(table, flag), signal)
    : await (await import("../dsl/module.ts")).loadModule(file);
  return readOptions(table, value, file);
}

async function findMigration(bundles: Bundle[], layout: Layout, options: Options): Promise<Migration | undefined> {
  const userHome = Deno.env.get("HOME") || undefined;
  if (!options.db && !options.pool && !(userHome && exists(`${userHome}/.rs/db.rs`))) return;
  const { readReferences } = bundles.find((it) => it.readReferences) ?? {};
  const defaultRoot = userHome && expandHome(findDefaultRoot(bundles));
  const { Migration } = await import("../apprs/migration.ts");
  return Migration.of(layout, { ...options, userHome, defaultRoot, readReferences });
}
