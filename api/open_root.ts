import { layoutOf } from "../core/layout.ts";
import type { Options } from "./options.ts";
import { expandHome, override, readOptions } from "./read_options.ts";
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
export async function openRoot(options: Options = {}): Promise<Root> {
  const given = readOptions(options);
  const merged = given.profile ? override(await readProfile(given.profile), given) : given;
  const root = merged.root ?? expandHome("~/CPAN");
  const home = merged.home ?? expandHome(Deno.env.get("RS_HOME") || "~/.rs");
  return new Root(layoutOf({ root, home, prefix: merged.prefix, db: merged.db, pool: merged.pool }), merged);
}

async function readProfile(file: string): Promise<Options> {
  const { loadModule } = await import("../recipes/module.ts");
  return readOptions(await loadModule(file), file);
}
