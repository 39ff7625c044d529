import { RsError } from "../error.ts";
import { isFolder, walk } from "../fs/files.ts";
import { basename, resolve } from "../posix.ts";
import { didYouMean } from "../suggest.ts";
import {
  evaluate,
  findOrigin,
  type LoadedRecipe,
  loadEntry,
  moduleOrigin,
  type RecipeOrigin,
} from "./loaded_recipe.ts";
import { isModule } from "./module.ts";
import type { Cookbook, Entry, Recipe, RecipeOptions } from "./types.ts";

interface Definition {
  value: unknown;
  origin: RecipeOrigin;
}

// What identifies a release, as against how it is built.
const NOT_BORROWED: (keyof Entry)[] = ["name", "version", "source", "patches"];

/** The user's cookbooks and the bundled one, as one table. An entry is checked when it is used. */
export class Cookbooks {
  readonly #pages = new Map<string, Definition[]>();

  private constructor(readonly options: RecipeOptions) {}

  /** Loads modules, folders of them, and tables. Earlier ones win. */
  static async load(
    given: (string | Cookbook)[],
    bundled: Recipe[],
    options: RecipeOptions,
    loadFile: (file: string) => Promise<unknown>,
  ): Promise<Cookbooks> {
    const cookbooks = new Cookbooks(options);
    for (const item of given) {
      if (typeof item !== "string") {
        cookbooks.#add(item, findOrigin(item, "the cookbook given as build"));
        continue;
      }
      for (const file of modulesAt(resolve(item))) {
        cookbooks.#add(await loadFile(file), moduleOrigin(file), file !== resolve(item));
      }
    }
    const own = cookbooks.names();
    for (const recipe of bundled) cookbooks.#add(recipe, { label: "the bundled cookbook", folder: "/", bundled: true });
    // A fault in a user's cookbook is told now, not on the day that entry is first needed.
    for (const name of own) await cookbooks.find(name);
    return cookbooks;
  }

  /** The names of all entries. */
  names(): string[] {
    return [...this.#pages.keys()];
  }

  /** An entry by name, with aliases followed; with `version`, the first that has it. */
  async find(name: string, version?: string): Promise<LoadedRecipe | undefined> {
    for (const page of this.#pages.get(name) ?? []) {
      const loaded = await this.#read(page, [name]);
      if (version === undefined || loaded.entry.version === version) return loaded;
    }
  }

  async #read({ value, origin }: Definition, trail: string[]): Promise<LoadedRecipe> {
    const name = trail[trail.length - 1];
    const label = `${origin.label}: ${name}`;
    const entry = evaluate(value, this.options, label);
    if (typeof entry !== "string") {
      const loaded = await loadEntry(entry, { ...origin, label });
      return { ...loaded, entry: { ...loaded.entry, name: loaded.entry.name ?? name } };
    }
    const chain = [...trail, entry].join(" → ");
    if (trail.includes(entry)) throw new RsError("bad-input", `${origin.label}: the aliases go in a loop: ${chain}`);
    const [target] = this.#pages.get(entry) ?? [];
    if (!target) {
      throw new RsError("bad-input", `${origin.label}: the alias ${chain} leads to no entry`, {
        hint: didYouMean(entry, this.names().filter((other) => !trail.includes(other))),
      });
    }
    const borrowed = await this.#read(target, [...trail, entry]);
    const steps = Object.entries(borrowed.entry).filter(([key]) => !NOT_BORROWED.some((own) => own === key));
    return { ...borrowed, entry: { ...Object.fromEntries(steps), name } };
  }

  #add(exported: unknown, origin: RecipeOrigin, inFolder = false): void {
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
      this.#pages.getOrInsert(name, []).push({ value: entry, origin: { ...origin, keys: single ? [] : [name] } });
    }
  }
}

/** Tells a recipe from a table, which may well have entries called `make`, `test` or `source`. */
export function isRecipe(value: object): value is Entry {
  const { name, version, source }: Record<string, unknown> = { ...value };
  return typeof name === "string" || ["string", "number"].includes(typeof version) ||
    ["url", "file", "git", "dir"].some((key) => key in Object(source));
}

function nameFromFile({ label }: RecipeOrigin, inFolder: boolean): string {
  if (!inFolder) throw new RsError("bad-input", `${label}: the recipe has no name`);
  return basename(label).replace(/\.\w+$/, "");
}

/** A folder's own modules. Those that start with `_` or `.` are for the others to import. */
export function modulesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const skip = (name: string, { kind }: { kind: string }): boolean =>
    kind === "folder" || !isModule(name) || /^[._]|[._]test\.\w+$|^(deno|package(-lock)?|tsconfig)\.json$/.test(name);
  return [...walk(path, skip)].map(([name]) => `${path}/${name}`);
}
