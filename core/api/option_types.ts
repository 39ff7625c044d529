import type { Provider } from "../dsl/provider.ts";
import type { Cookbook, Recipe, RecipeOptions } from "../dsl/types.ts";
import type { FactType } from "../facts/types.ts";
import type { IgnoreTree } from "../ignore.ts";
import type { Plugin } from "../plugins.ts";

// Values are checked by hand, because loading zod would double the start-up time of commands such as `which`.

/** What an option's value must be. */
export interface OptionType<T = unknown> {
  /** Completes "must be …" in an error. */
  expected: string;
  accepts(value: unknown): value is T;
  /** How the command line reads it. Default: as text. */
  syntax?: "switch" | "count";
  /** Its flag may be given several times. */
  repeatable?: boolean;
  /** Which texts in it are paths, to be made absolute: all but URLs, only those with a slash, or what follows a `=`. */
  paths?: "all" | "with-slash" | "named";
}

/** One row of the table of options. */
export interface OptionRow {
  type: OptionType;
  /** One line of help. A row without it has no flag. */
  help?: string;
  /** What stands for the flag's value in help. `DIR`, `FILE` and `PATH` mean a path. */
  value?: string;
  aliases?: string[];
  /** Every command accepts the flag. Other flags are refused by the commands that would ignore them. */
  general?: boolean;
  /** The flag belongs to every command that builds, or to every one that resolves requests. */
  group?: "build" | "resolve";
  /** Only `openRoot` takes it, and no single call. */
  fixed?: true;
}

/** Rows by the option's name in camelCase. */
export type OptionTable = Record<string, OptionRow>;

/** The values of a table's options: of the fixed ones, or of the others. */
export type OptionValues<Table extends OptionTable, Fixed extends boolean> = {
  [Name in keyof Table as (Table[Name] extends { fixed: true } ? true : false) extends Fixed ? Name : never]?:
    Table[Name]["type"] extends OptionType<infer T> ? T : never;
};

function type<T>(expected: string, test: (value: unknown) => boolean, more?: Partial<OptionType<T>>): OptionType<T> {
  return { expected, accepts: (value): value is T => test(value), ...more };
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

/** Whether a value is an object or a function. */
export function isObject(value: unknown): boolean {
  return typeof value === "function" || typeof value === "object" && value !== null;
}

const areTexts = (value: unknown): boolean => [value].flat().every(isText);
const areFiles = (value: unknown): boolean => [value].flat().every((it) => isText(it) || isObject(it));
const listOf = (test: (item: Record<string, unknown>) => boolean) => (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => isObject(item) && test(item));

type Texts = OptionType<string | string[]>;
const [repeatable, paths] = [true, "all"] as const;

export const SWITCH: OptionType<boolean> = type("true or false", (it) => typeof it === "boolean", { syntax: "switch" });
export const TEXT: OptionType<string> = type("text", isText);
export const TRIPLET: OptionType<string> = type(
  "a triplet such as aarch64-linux-gnu",
  (it) => isText(it) && /^\w+(-[\w.]+){1,3}$/.test(it),
);
export const TEXTS: Texts = type("text or a list of it", areTexts, { repeatable });
export const PATH: OptionType<string> = type("a path", isText, { paths });
export const PATHS: Texts = type("a path or a list of them", areTexts, { repeatable, paths });
export const NAMED_PATHS: Texts = type(
  "NAME=PATH, or a list of those",
  (value) => [value].flat().every((it) => isText(it) && /^[^=]+=./s.test(it)),
  { repeatable, paths: "named" },
);
export const PLACES: Texts = type("a URL, a path or a list of them", areTexts, { repeatable, paths });
export const PROGRAMS: Texts = type("a program's name or path", areTexts, { repeatable, paths: "with-slash" });
export const AMOUNT: OptionType<number> = type("a number above 0", (it) => typeof it === "number" && it > 0, {
  syntax: "count",
});
export const COUNT: OptionType<number> = type(
  "a whole number above 0",
  (it) => Number.isSafeInteger(it) && Number(it) > 0,
  { syntax: "count" },
);
export const COOKBOOKS: OptionType<string | Cookbook | (string | Cookbook)[]> = type("a path or a table", areFiles, {
  repeatable,
  paths,
});
export const REQUESTS: OptionType<readonly (string | Recipe | ((options: RecipeOptions) => Recipe))[]> = type(
  "a list of requests and recipes",
  (value) => Array.isArray(value) && areFiles(value),
);
export const IGNORE_TREE: OptionType<string | IgnoreTree> = type("a path or a table", areFiles, { paths });
export const SIGNAL: OptionType<AbortSignal> = type("an AbortSignal", (it) => it instanceof AbortSignal);

export const PUBLIC_KEYS: Texts = type(
  "public keys from rs cache keygen",
  (value) => [value].flat().every((it) => isText(it) && /^ed25519:[A-Za-z\d+/]{43}=$/.test(it)),
);

export const FACT_TYPES: OptionType<FactType[]> = type(
  "a list of what factType returns",
  listOf(({ name }) => isText(name)),
);

export const PROVIDERS: OptionType<Provider[]> = type(
  "a list of { name, resolve }",
  listOf(({ name, resolve }) => isText(name) && typeof resolve === "function"),
);

export const PLUGINS: OptionType<Plugin[]> = type(
  "a list of tables of hooks, from beforeFetch and afterFetch to Build, Install and Test",
  listOf((plugin) =>
    Object.entries(plugin).every(([key, hook]) =>
      !/^(before|after)/.test(key) ||
      /^(before|after)(Fetch|Build|Install|Test)$/.test(key) && typeof hook === "function"
    )
  ),
);

/** One of a few words. */
export function oneOf<const Word extends string>(...words: Word[]): OptionType<Word> {
  return type(`${words.slice(0, -1).join(", ")} or ${words.at(-1)}`, (value) => words.some((word) => word === value));
}

/** A function of the caller's. */
export function callback<T>(): OptionType<T> {
  return type("a function", (value) => typeof value === "function");
}
