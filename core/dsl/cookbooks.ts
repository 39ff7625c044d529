import { RsError } from "../error.ts";
import { basename, dirname, resolve } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import { didYouMean } from "../suggest.ts";
import { compareRecipeVersions } from "../version.ts";
import { findModules, isGitCookbook } from "./cookbook_files.ts";
import {
  evaluate,
  findOrigin,
  listSources,
  type LoadedRecipe,
  loadEntry,
  moduleOrigin,
  type RecipeOrigin,
} from "./loaded_recipe.ts";
import type { Cookbook, Entry, Recipe, RecipeOptions } from "./types.ts";
import { satisfies } from "./version_range.ts";

interface Definition {
  value: unknown;
  origin: RecipeOrigin;
  /** The place of its cookbook among those that were given. */
  rank: number;
}

/** How cookbooks are read from where `build` names them. */
export interface CookbookReader {
  loadFile(file: string): Promise<unknown>;
  /** The folder that holds a checkout of `git+URL#ref`. */
  checkOut?(cookbook: string): Promise<string>;
  /** Is told of a module in a folder below that is no sound recipe, and is left out unless this rejects. */
  onFault?(error: RsError): void | Promise<void>;
}

/** A recipe of the bundled cookbook. Its steps are data and scripts, since it has no module that a build could load. */
export type BundledRecipe = Recipe | ((options: RecipeOptions) => Recipe);

/** Bundled recipes, which are loaded only once one of their names is asked for. */
export interface BundledRecipes {
  names: string[];
  load(): Promise<BundledRecipe[]>;
}

/** Stands for the bundled cookbook where a package remembers its own. */
export const BUNDLED = "bundled";

// What identifies a release, as against how it is built.
const NOT_BORROWED: (keyof Entry)[] = ["name", "version", "source", "patches", "description", "homepage", "license"];

/** The user's cookbooks and the bundled one, as one table. An entry is checked when it is used. */
export class Cookbooks {
  /** The modules that were read, by cookbook. */
  readonly files = new Map<string, string[]>();
  readonly #pages = new Map<string, Definition[]>();

  #loadingBundled?: Promise<void>;

  private constructor(readonly options: RecipeOptions, readonly bundled: BundledRecipes[] = []) {}

  /** Loads modules, folders of them, and tables. Earlier ones win. */
  static async load(
    given: (string | Cookbook)[],
    bundled: BundledRecipes[],
    options: RecipeOptions,
    reader: CookbookReader,
  ): Promise<Cookbooks> {
    const cookbooks = new Cookbooks(options, bundled);
    for (const [rank, item] of given.entries()) {
      if (typeof item === "string") await cookbooks.#addPath(item, rank, reader);
      else cookbooks.#add(item, findOrigin(item, "the cookbook given as build"), rank);
    }
    // A fault in a user's cookbook is told now, not on the day that entry is first needed.
    for (const name of [...cookbooks.#pages.keys()]) await cookbooks.find(name);
    return cookbooks;
  }

  /** The names of all entries. */
  names(): string[] {
    return [...new Set([...this.#pages.keys(), ...this.bundled.flatMap(({ names }) => names)])];
  }

  /**
   * An entry by name, with aliases followed: the newest in the first cookbook that has the name or, with `version`, the
   * first that has that version or range. `cookbook` limits the search to one.
   */
  async find(name: string, version?: string, cookbook?: string): Promise<LoadedRecipe | undefined> {
    const pages = (await this.#findPages(name)).filter(({ origin }) => !cookbook || origin.cookbook === cookbook);
    for (const alike of Map.groupBy(pages, ({ rank }) => rank).values()) {
      const loaded = await Promise.all(alike.map((page) => this.#read(page, [name])));
      const [newest] = loaded
        .filter(({ entry }) =>
          version === undefined || entry.version !== undefined && satisfies(entry.version, version)
        )
        .sort((a, b) => compareRecipeVersions(b.entry.version ?? "", a.entry.version ?? ""));
      if (newest) return newest;
    }
  }

  /** The versions that all cookbooks have of a name. */
  async listVersions(name: string): Promise<string[]> {
    const loaded = await Promise.all((await this.#findPages(name)).map((page) => this.#read(page, [name])));
    return [...new Set(loaded.flatMap(({ entry }) => entry.version ?? []))].sort(compareRecipeVersions);
  }

  async #findPages(name: string): Promise<Definition[]> {
    if (this.bundled.some(({ names }) => names.includes(name))) await (this.#loadingBundled ??= this.#addBundled());
    return this.#pages.get(name) ?? [];
  }

  async #addBundled(): Promise<void> {
    const origin = { label: "the bundled cookbook", folder: "/", bundled: true, cookbook: BUNDLED };
    const recipes = await Promise.all(this.bundled.map((it) => it.load()));
    for (const recipe of recipes.flat()) this.#add(recipe, origin, Infinity);
  }

  async #addPath(given: string, rank: number, { loadFile, checkOut, onFault }: CookbookReader): Promise<void> {
    const isRemote = isGitCookbook(given);
    const path = isRemote && checkOut ? await checkOut(given) : resolve(given);
    const cookbook = isRemote ? redactUrl(given) : path;
    const sources = new Set<string>();
    for (const file of findModules(path, (folder) => sources.has(folder))) {
      const found = new Cookbooks(this.options);
      const isNested = file !== path && dirname(file) !== path;
      try {
        found.#add(await loadFile(file), { ...moduleOrigin(file), cookbook }, rank, file !== path);
        for (const [name, [page]] of found.#pages) {
          // An alias may lead to another file, and is checked once all are read.
          if (typeof evaluate(page.value, this.options, `${file}: ${name}`) === "string" && !isNested) continue;
          for (const { dir } of listSources((await found.#read(page, [name])).entry)) if (dir) sources.add(dir);
        }
      } catch (error) {
        // Folders below may hold other modules too, such as helpers, which must not make the cookbook unusable.
        if (!isNested || !(error instanceof RsError)) throw error;
        await onFault?.(error);
        continue;
      }
      this.files.getOrInsert(cookbook, []).push(file);
      for (const [name, pages] of found.#pages) this.#pages.getOrInsert(name, []).push(...pages);
    }
  }

  async #read({ value, origin }: Definition, trail: string[]): Promise<LoadedRecipe> {
    const name = trail[trail.length - 1];
    const label = `${origin.label}: ${name}`;
    const entry = evaluate(value, this.options, label);
    if (typeof entry !== "string") {
      const loaded = await loadEntry(entry, { ...origin, label }, this.options);
      return { ...loaded, entry: { ...loaded.entry, name: loaded.entry.name ?? name } };
    }
    const chain = [...trail, entry].join(" → ");
    if (trail.includes(entry)) throw new RsError("bad-input", `${origin.label}: the aliases go in a loop: ${chain}`);
    const [target] = await this.#findPages(entry);
    if (!target) {
      throw new RsError("bad-input", `${origin.label}: the alias ${chain} leads to no entry`, {
        hint: didYouMean(entry, this.names().filter((other) => !trail.includes(other))),
      });
    }
    const borrowed = await this.#read(target, [...trail, entry]);
    const steps = Object.entries(borrowed.entry).filter(([key]) => !NOT_BORROWED.some((own) => own === key));
    return { ...borrowed, entry: { ...Object.fromEntries(steps), name } };
  }

  #add(exported: unknown, origin: RecipeOrigin, rank: number, inFolder = false): void {
    const value = evaluate(exported, this.options, origin.label);
    if (typeof value !== "object" || value === null || Array.isArray(value) || value instanceof Promise) {
      throw new RsError(
        "bad-input",
        `${origin.label} must export a recipe, a cookbook, or a function that returns one`,
      );
    }
    const single = isRecipe(value);
    const table = single ? { [value.name ?? nameFromFile(origin, inFolder)]: value } : value;
    for (const [name, entry] of Object.entries(table)) {
      this.#pages.getOrInsert(name, []).push({ value: entry, origin: { ...origin, keys: single ? [] : [name] }, rank });
    }
  }
}

/** Tells a recipe from a table, which may well have entries called `make`, `test` or `source`. */
export function isRecipe(value: object): value is Entry {
  const { name, version, source }: Record<string, unknown> = { ...value };
  return typeof name === "string" || ["string", "number"].includes(typeof version) ||
    ["url", "file", "git", "dir"].some((key) => key in Object([source].flat()[0]));
}

function nameFromFile({ label }: RecipeOrigin, inFolder: boolean): string {
  if (!inFolder) throw new RsError("bad-input", `${label}: the recipe has no name`);
  return basename(label).replace(/\.\w+$/, "");
}
