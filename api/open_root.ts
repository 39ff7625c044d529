import { toRsError } from "../core/error.ts";
import { exists, type Layout, layoutOf } from "../core/layout.ts";
import type { Takeover } from "../recipes/apprs/takeover.ts";
import type { Options } from "./options.ts";
import { expandHome, kindOf, override, readOptions } from "./read_options.ts";
import { Root } from "./root.ts";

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
  return open(options).catch((error) => Promise.reject(toRsError(error, "open the root")));
}

async function open(options: Options): Promise<Root> {
  const given = readOptions(options);
  const merged = given.profile ? override(await readProfile(given.profile, given.signal), given) : given;
  const root = merged.root ?? expandHome("~/CPAN");
  const home = merged.home ?? expandHome(Deno.env.get("RS_HOME") || "~/.rs");
  const layout = layoutOf({ root, home, prefix: merged.prefix, db: merged.db, pool: merged.pool });
  const takeover = await takeoverOf(layout, merged);
  return new Root(takeover?.layout ?? layout, merged, takeover);
}

async function readProfile(file: string, signal?: AbortSignal): Promise<Options> {
  const { isPerl, loadModule } = await import("../recipes/module.ts");
  if (!await isPerl(file)) return readOptions(await loadModule(file), file);
  return readOptions(await (await import("../recipes/apprs/settings.ts")).loadProfile(file, kindOf, signal), file);
}

async function takeoverOf(layout: Layout, { db, pool, refdb }: Options): Promise<Takeover | undefined> {
  const userHome = Deno.env.get("HOME") || undefined;
  if (!db && !pool && !(userHome && exists(`${userHome}/.rs/db.rs`))) return;
  return (await import("../recipes/apprs/takeover.ts")).Takeover.of(layout, { db, pool, refdb, userHome });
}
