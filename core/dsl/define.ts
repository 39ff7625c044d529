import type { Cookbook, CookbookTable, Recipe, RecipeOptions } from "./types.ts";

/** Where a recipe or cookbook was written, as a URL: its paths are relative to that. */
const WRITTEN_IN: unique symbol = Symbol("written in");

/**
 * Declares a recipe, so that the editor checks and completes it. Its paths are relative to the calling file.
 *
 * @example
 * ```ts
 * export default recipe({
 *   name: "greeter",
 *   version: "1.4",
 *   source: { dir: "./greeter" },
 *   configure: ["--with-shared"],
 * });
 * ```
 */
export function recipe(recipe: Recipe): Recipe;
/** Declares a recipe that depends on the options, such as `bootstrap`. */
export function recipe(recipe: (options: RecipeOptions) => Recipe): (options: RecipeOptions) => Recipe;
export function recipe(recipe: object): object {
  return markOrigin(recipe);
}

/**
 * Declares a table of recipes by name, or a function of the options that returns one.
 *
 * @example
 * ```ts
 * export default cookbook(({ bootstrap }) => ({
 *   gmp: { postMake: "make check" },
 *   mpfr: "gmp",
 *   gcc: ({ prefix }) => ({ configure: bootstrap ? [`--with-sysroot=${prefix}`] : [] }),
 * }));
 * ```
 */
export function cookbook(table: CookbookTable | ((options: RecipeOptions) => CookbookTable)): Cookbook {
  return markOrigin(table);
}

/** The same for the parts of recipes that hold paths, which a variant takes along when it copies a recipe. */
const partOrigins = new WeakMap<object, string>();

/** Notes that the recipes in a value, and their parts, are written in a file, unless they are known to be from another. */
export function markParts(value: unknown, url: string, depth = 4): void {
  if (Object(value) !== value || depth === 0 || partOrigins.has(Object(value))) return;
  partOrigins.set(Object(value), url);
  for (const { value: part } of Object.values(Object.getOwnPropertyDescriptors(value))) markParts(part, url, depth - 1);
}

/** The file that a part of a recipe was written in, if that is known. */
export function findPartOrigin(part: unknown): string | undefined {
  return partOrigins.get(Object(part));
}

/** The file in which a value was declared, if it was by `recipe` or `cookbook`. */
export function declaringFile(value: unknown): string | undefined {
  const url = Object(value)[WRITTEN_IN];
  return typeof url === "string" ? url : undefined;
}

/** The file that called into this one. */
function findCaller(stack = ""): string | undefined {
  // A stack trace shows some URLs as they are, and others decoded.
  const ours = [import.meta.url, decodeURIComponent(import.meta.url)];
  const frame = stack.split("\n").find((line) => /^\s+at /.test(line) && !ours.some((url) => line.includes(url)));
  const path = frame?.match(/file:\/\/(\/.*?)(\?\w+=[^/]*)?:\d+:\d+\)?$/)?.[1];
  if (path === undefined) return undefined;
  const decoded = /[^!-~]|[#?]|%(?![\dA-F]{2})/i.test(path);
  return `file://${decoded ? path.split("/").map(encodeURIComponent).join("/") : path}`;
}

/** Notes in which file a recipe or cookbook was declared. */
function markOrigin<T extends object>(value: T): T {
  const caller = findCaller(new Error().stack);
  if (caller) markParts(value, caller);
  if (typeof value === "function") return Object.assign(value, { [WRITTEN_IN]: caller });
  return value && typeof value === "object"
    ? Object.defineProperty({ ...value }, WRITTEN_IN, { value: caller })
    : value;
}
