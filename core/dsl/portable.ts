import type { Portable } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import { sha256 } from "../hash.ts";
import { redactText } from "../secrets.ts";
import {
  evaluate,
  fingerprintRecipe,
  type LoadedEntry,
  type LoadedRecipe,
  loadEntry,
  type RecipeOrigin,
} from "./loaded_recipe.ts";
import { findLoaded, loadModule } from "./module.ts";
import type { RecipeOptions } from "./types.ts";

/** A recipe as data. One that has functions goes as its module, which is loaded again. */
export interface PortableRecipe {
  origin: RecipeOrigin;
  entry?: LoadedEntry;
  /** For a module: the hash of what it has to give there too. */
  fingerprint?: string;
  /** What its provider adds. */
  provided?: unknown;
}

/** A recipe as it travels, without its source and its patches, or why it cannot. */
export function toPortable(loaded: LoadedRecipe, provided?: unknown): Portable | string {
  const { entry: { source: _, patches: _patches, ...entry }, origin: { label, folder, module, keys } } = loaded;
  const origin = { label, folder, module, keys };
  let isData = true;
  const text = JSON.stringify(
    entry,
    (_, value) => (isData &&= typeof value !== "function" && !(value instanceof RegExp), value),
  );
  if (isData) {
    if (redactText(text) !== text) return "its recipe holds a password";
    return { recipe: { origin: { label, folder }, entry, provided } satisfies PortableRecipe, files: [] };
  }
  const files = module ? findLoaded(module)?.files : undefined;
  if (!files) return "its steps are closures";
  if (files.values().some((text) => redactText(text) !== text)) return "its recipe holds a password";
  const fingerprint = sha256(fingerprintRecipe(loaded, undefined).text);
  return { recipe: { origin, fingerprint, provided } satisfies PortableRecipe, files: [...files.keys()] };
}

/** The recipe again. `name` is for an entry that has its name from its cookbook. */
export async function fromPortable(
  { origin, entry, fingerprint }: PortableRecipe,
  name: string,
  options: RecipeOptions,
): Promise<LoadedRecipe> {
  if (entry) return { entry, origin };
  const read = (value: unknown): Record<string, unknown> => Object(evaluate(value, options, origin.label));
  const value = (origin.keys ?? []).reduce((table, key) => read(table[key]), read(await loadModule(origin.module!)));
  const loaded = await loadEntry(value, origin, options);
  const same = [loaded, { ...loaded, entry: { ...loaded.entry, name } }].find((it) =>
    sha256(fingerprintRecipe(it, undefined).text) === fingerprint
  );
  if (same) return same;
  throw new RsError("bad-input", `${origin.module} gives another recipe there`);
}
