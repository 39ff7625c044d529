import type { Migration } from "../apprs/migration.ts";
import { RsError, toRsError } from "../error.ts";
import { expandHome } from "../home_path.ts";
import { exists, type Layout, resolveLayout } from "../layout.ts";
import { recallSettings } from "../ledger/prefix.ts";
import { dirname } from "../posix.ts";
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
    const own = given.baseProfile ?? given.profile;
    const profile = own ? await readProfile(table, own, given.signal) : {};

    // A project's profile lies over the user's, of which it does not take what says where things are.
    const openProject = async (file: string): Promise<Calls> => {
      if (!exists(file)) {
        throw new RsError("not-found", `${file} does not exist`, { hint: "rs init writes a first one." });
      }
      const { root: _root, prefix: _prefix, db: _db, pool: _pool, build: _build, packages: _packages, ...general } =
        profile;
      const project = override(general, await readProfile(table, file, given.signal));
      return await openCalls(bundles, override(project, { ...given, profile: file }), openProject);
    };

    const ExtendedRoot = bundles.reduce((Base, bundle) => bundle.extendRoot?.(Base) ?? Base, Root);
    if (given.baseProfile && given.profile) return new ExtendedRoot(await openProject(given.profile));
    return new ExtendedRoot(await openCalls(bundles, override(profile, given), openProject));
  } catch (error) {
    throw toRsError(error, "open the root");
  }
}

async function openCalls(bundles: Bundle[], options: Options, openProject?: Calls["openProject"]): Promise<Calls> {
  const local = options.packages && options.profile && `${dirname(options.profile)}/local`;
  const root = options.root ?? local ?? expandHome(findDefaultRoot(bundles));
  const home = options.home ?? expandHome(Deno.env.get("RS_HOME") || "~/.rs");
  const places = { root, home, db: options.db, pool: options.pool };
  const { prefix, ...recalled } = recallSettings(resolveLayout(places));
  const layout = resolveLayout({ ...places, prefix: options.prefix ?? prefix });
  const migration = await findMigration(bundles, layout, options);
  return new Calls(migration?.layout ?? layout, { ...recalled, ...options }, bundles, migration, openProject);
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
