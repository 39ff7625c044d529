import { messageOf, RsError } from "../error.ts";
import { sha256 } from "../hash.ts";
import { dirname, fileURLToPath, resolve } from "../posix.ts";
import { declaringFile } from "./define.ts";
import { findLoaded, isModule } from "./module.ts";
import type { Entry, RecipeOptions, Source } from "./types.ts";

/** Where a recipe came from. */
export interface RecipeOrigin {
  /** For errors. */
  label: string;
  /** What its paths are relative to. */
  folder: string;
  /** The module that rs loaded it from. Without one, what its functions close over cannot be known. */
  module?: string;
  /** The keys that lead from the module's default export to the recipe. */
  keys?: string[];
  /** The cookbook that it is in, as `build` named that. */
  cookbook?: string;
  bundled?: boolean;
}

/** A checked entry whose paths are absolute. */
export interface LoadedRecipe {
  entry: Entry;
  origin: RecipeOrigin;
}

/** The origin of a value that a program handed over. */
export function findOrigin(value: unknown, label: string): RecipeOrigin {
  const url = declaringFile(value);
  const file = url && fileURLToPath(url);
  return { label: file ?? label, folder: file ? dirname(file) : Deno.cwd() };
}

/** The origin of what a module exports. */
export function moduleOrigin(file: string): RecipeOrigin {
  return { label: file, folder: dirname(file), module: file };
}

/** Calls what is a function of the options. */
export function evaluate(value: unknown, options: RecipeOptions, label: string): unknown {
  try {
    return typeof value === "function" ? value({ ...options }) : value;
  } catch (error) {
    throw new RsError("bad-input", `${label}: ${messageOf(error)}`, {}, error);
  }
}

/** Checks an entry, and makes its paths absolute. */
export async function loadEntry(value: unknown, origin: RecipeOrigin): Promise<LoadedRecipe> {
  const schema: typeof import("./schema.ts") = await import("./schema.ts");
  schema.checkEntry(value, origin.label);
  // A recipe that one module imports from another keeps its own folder.
  const folder = declaringFile(value) ? findOrigin(value, "").folder : origin.folder;
  const path = (given: string): string => resolve(folder, given);
  const request = (text: string): string => locateRequest(text, folder);
  const { source, patches, depends, buildDepends } = value;
  const located = {
    source: source && locate(source, path),
    patches: patches?.map(path),
    depends: depends?.map(request),
    buildDepends: buildDepends?.map(request),
  };
  const given = Object.entries({ ...value, ...located }).filter(([, value]) => value !== undefined);
  return { entry: Object.fromEntries(given), origin: { ...origin, folder } };
}

/**
 * An entry as text. The source and the patches count by their content, and `config` changes no file, so they are left out. It is not `whole` where
 * what the entry's functions depend on cannot be known.
 */
export function fingerprintRecipe({ entry, origin }: LoadedRecipe, inputs: unknown): { text: string; whole: boolean } {
  const { source: _, patches: _patches, config: _config, ...rest }: Entry = entry;
  const hasCode = Object.values(rest).some((value) => typeof value === "function");
  const texts = hasCode && origin.module ? findLoaded(origin.module)?.files.values() : undefined;
  const code = texts && sha256(JSON.stringify([...texts]));
  const sorted = Object.entries(rest).sort(([a], [b]) => a < b ? -1 : 1);
  const text = JSON.stringify(
    [sorted, code, inputs],
    (_, value) => typeof value === "function" || value instanceof RegExp ? String(value) : value,
  );
  return { text, whole: !hasCode || code !== undefined };
}

/** Makes a request that is a path absolute, so that it means the same from any folder. */
export function locateRequest(request: string, folder: string): string {
  return isRecipeFile(request) || /^\.\.?(\/|$)/.test(request) ? resolve(folder, request) : request;
}

/** Whether a request names a recipe's file. A bare `name.js` is more likely a package's name. */
export function isRecipeFile(request: string): boolean {
  return isModule(request) && !/^[\w+.-]+:/.test(request) && (request.includes("/") || !request.endsWith(".js"));
}

function locate(source: Source, path: (given: string) => string): Source {
  const place = (given: string): string => /^[\w+.@-]+:/.test(given) ? given : path(given);
  const sha256 = source.sha256?.toLowerCase();
  if (source.url !== undefined) return { url: [source.url].flat().map(place), sha256 };
  if (source.file !== undefined) return { file: path(source.file), sha256 };
  return source.git !== undefined ? { git: place(source.git), ref: source.ref } : { dir: path(source.dir) };
}
