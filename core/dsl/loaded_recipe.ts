import { messageOf, RsError } from "../error.ts";
import { sha256 } from "../hash.ts";
import { exists } from "../layout.ts";
import { dirname, fileURLToPath, resolve } from "../posix.ts";
import type { About } from "../results.ts";
import { declaringFile, findPartOrigin } from "./define.ts";
import { findLoaded, isModule } from "./module.ts";
import { checkRange, INLINE_PREFIX } from "./requests.ts";
import type { Dependency, Entry, RecipeOptions, Source } from "./types.ts";

const NOT_FINGERPRINTED = new Set(["source", "patches", "config", "description", "homepage", "license"]);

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

/** A checked entry whose paths are absolute, and whose dependencies are all requests. */
export interface LoadedEntry extends Entry {
  depends?: readonly string[];
  buildDepends?: readonly string[];
}

/** An entry, and where it came from. */
export interface LoadedRecipe {
  entry: LoadedEntry;
  origin: RecipeOrigin;
  /** The dependencies that it gave as recipes. The request for each is `recipe:NAME`. */
  inline?: LoadedRecipe[];
  /** For one that was given by itself: the value that it was read from, which may be a function of the options. */
  written?: { value: unknown; origin: RecipeOrigin };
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

/** Checks an entry, and makes its paths absolute. `above` are the recipes that it is a dependency of. */
export async function loadEntry(
  value: unknown,
  origin: RecipeOrigin,
  options: RecipeOptions,
  above: string[] = [],
): Promise<LoadedRecipe> {
  const schema: typeof import("./schema.ts") = await import("./schema.ts");
  schema.checkEntry(value, origin.label);
  // A recipe that one module imports from another keeps its own folder.
  const folder = declaringFile(value) ? findOrigin(value, "").folder : origin.folder;
  // So does a part that a variant has copied from it, provided that there is such a file.
  const findFolder = (part: unknown, given: string): string => {
    const url = findPartOrigin(part);
    const other = url && dirname(fileURLToPath(url));
    return other && exists(resolve(other, given)) ? other : folder;
  };
  const pathIn = (part: unknown) => (given: string): string => resolve(findFolder(part, given), given);
  const inline: LoadedRecipe[] = [];

  async function toRequest(key: "depends" | "buildDepends", given: Dependency, index: number): Promise<string> {
    if (typeof given === "string") {
      return checkRange(locateRequest(given, findFolder(Object(value)[key], given)), origin.label);
    }
    const label = `${origin.label}: ${key}[${index}]`;
    const recipe = evaluate(given, options, label);
    const { name } = Object(recipe);
    if (typeof name !== "string") throw new RsError("bad-input", `${label}: the recipe has no name`);
    if (above.includes(name)) {
      throw new RsError(
        "cycle",
        `These recipes need each other, so none can be built first: ${[...above, name].join(" → ")}`,
      );
    }
    const own = declaringFile(given) ? findOrigin(given, "").folder : findFolder(given, ".");
    const keys = [...origin.keys ?? [], key, String(index)];
    const written = { value: given, origin: { label, folder: own, module: origin.module, keys } };
    inline.push({ ...await loadEntry(recipe, written.origin, options, [...above, name]), written });
    return INLINE_PREFIX + name;
  }

  const { source, patches, depends, buildDepends } = value;
  const located = {
    source: source && (isList(source) ? source.map((it) => locate(it, pathIn(it))) : locate(source, pathIn(source))),
    patches: patches?.map((it) => typeof it === "string" ? pathIn(patches)(it) : locate(it, pathIn(it))),
    depends: depends && await Promise.all(depends.map((it, index) => toRequest("depends", it, index))),
    buildDepends: buildDepends &&
      await Promise.all(buildDepends.map((it, index) => toRequest("buildDepends", it, index))),
  };
  const given = Object.entries({ ...value, ...located }).filter(([, value]) => value !== undefined);
  return { entry: Object.fromEntries(given), origin: { ...origin, folder }, ...inline.length > 0 && { inline } };
}

/** An entry's sources, in order. */
export function listSources({ source = [] }: Entry): readonly Source[] {
  return isList(source) ? source : [source];
}

function isList(source: Source | readonly Source[]): source is readonly Source[] {
  return Array.isArray(source);
}

/**
 * An entry as text. The source and the patches count by their content, and some keys change no file, so those are left
 * out. It is not `whole` where what the entry's functions depend on cannot be known.
 */
export function fingerprintRecipe({ entry, origin }: LoadedRecipe, inputs: unknown): { text: string; whole: boolean } {
  const rest = Object.fromEntries(Object.entries(entry).filter(([key]) => !NOT_FINGERPRINTED.has(key)));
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
  const into = source.into !== undefined && { into: source.into };
  if (source.url !== undefined) return { url: [source.url].flat().map(place), sha256, ...into };
  if (source.file !== undefined) return { file: path(source.file), sha256, ...into };
  return {
    ...source.git !== undefined ? { git: place(source.git), ref: source.ref } : { dir: path(source.dir) },
    ...into,
  };
}

/** What an entry says about its software, without the keys that it lacks. */
export function describeAbout({ description, homepage, license }: About): About {
  return { ...description && { description }, ...homepage && { homepage }, ...license && { license } };
}
