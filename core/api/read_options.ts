import { RsError } from "../error.ts";
import { expandHome } from "../home_path.ts";
import { dirname, resolve } from "../posix.ts";
import { didYouMean } from "../suggest.ts";
import { isObject, type OptionRow, type OptionTable, type OptionType } from "./option_types.ts";
import type { Options } from "./options.ts";

/** Checks options and makes their paths absolute: from a profile's own folder, or else from the working one. */
export function readOptions(table: OptionTable, given: unknown, profile?: string): Options {
  const fail = (message: string, hint?: string): never => {
    throw new RsError(profile ? "bad-input" : "usage", profile ? `${profile}: ${message}` : message, { hint });
  };
  if (!isObject(given) || Array.isArray(given)) fail("the options must be a table");
  const entries = Object.entries(Object(given)).filter(([, value]) => value !== undefined).map(([key, value]) => {
    // A profile may spell them as the flags.
    const name = profile ? camelCase(key) : key;
    const { type } = findRow(table, name) ?? fail(`unknown option "${key}"`, didYouMean(name, Object.keys(table)));
    if (!type.accepts(value)) fail(`${key} must be ${type.expected}, not ${showValue(value)}`);
    return [name, resolvePaths(value, type, profile ? dirname(profile) : ".")];
  });
  return Object.fromEntries(entries);
}

/** How the command line reads a flag, unless that is as text. */
export function findSyntax(table: OptionTable, flag: string): OptionType["syntax"] {
  return findRow(table, camelCase(flag))?.type.syntax;
}

/** Lays options over others. `rm` and `noRm` are one choice, so the later word on either counts. */
export function override(base: Options, over: Options): Options {
  return { ...base, ...over.noRm && { rm: false }, ...over.rm && { noRm: false }, ...over };
}

/** A wrong value, for a message. */
export function showValue(value: unknown): string {
  try {
    return JSON.stringify(value) ?? typeof value;
  } catch {
    // It is circular, or a bigint.
    return typeof value;
  }
}

function findRow(table: OptionTable, name: string): OptionRow | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

function resolvePaths(value: unknown, type: OptionType, folder: string): unknown {
  if (!type.paths) return value;
  if (Array.isArray(value)) return value.map((item) => resolvePaths(item, type, folder));
  if (type.paths === "named") return String(value).replace(/(?<==).*/s, (path) => resolve(folder, expandHome(path)));
  const isPath = typeof value === "string" && !/^[\w+]+:\/\/|^git\+[^/]+:/.test(value) &&
    (type.paths === "all" || value.includes("/"));
  return isPath ? resolve(folder, expandHome(value)) : value;
}

function camelCase(flag: string): string {
  return flag.replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
}
