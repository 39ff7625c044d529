import { RsError } from "./error.ts";
import type { Layout } from "./layout.ts";
import { within } from "./paths.ts";

/**
 * What is never diffed, by name from the top of the root: `true` (or `1`) ignores a name wholly, a table descends.
 *
 * @example
 * ```ts
 * const ignore: IgnoreTree = { tmp: true, var: { log: true, cache: true } };
 * ```
 */
export interface IgnoreTree {
  /** The rule for one name in this folder. */
  [name: string]: boolean | 0 | 1 | IgnoreTree;
}

const NOTHING: IgnoreTree = Object.freeze({});
const NEVER_PACKAGED = ["proc", "sys", "dev", "run", "tmp"];

/** The rules for inside `name`, or `true` if it is ignored wholly. */
export function descend(tree: IgnoreTree, name: string): IgnoreTree | true {
  const rule = tree !== NOTHING && Object.hasOwn(tree, name) && tree[name];
  return typeof rule === "object" ? rule : rule ? true : NOTHING;
}

/** The rules for inside a path, or `true` if it or a folder above it is ignored. */
export function rulesAt(tree: IgnoreTree, path: string): IgnoreTree | true {
  let rule: IgnoreTree | true = tree;
  for (const name of path === "" ? [] : path.split("/")) if (rule !== true) rule = descend(rule, name);
  return rule;
}

/** Whether a path, or a folder above it, is ignored. */
export function ignores(tree: IgnoreTree, path: string): boolean {
  return rulesAt(tree, path) === true;
}

/** The wholly ignored paths of a tree. */
export function ignoredPaths(tree: IgnoreTree): string[] {
  return Object.entries(tree).flatMap(([name, rule]) =>
    typeof rule === "object" ? ignoredPaths(rule).map((path) => `${name}/${path}`) : rule ? [name] : []
  );
}

/** Checks a user's tree, and adds the places that rs itself writes to, should they lie in the root. */
export function buildIgnoreTree(given: unknown, origin: string, layout: Layout, busy: string[]): IgnoreTree {
  const { root, state, db, pool, home } = layout;
  const own = [state, db, `${db}-wal`, `${db}-shm`, pool, home, ...busy].flatMap((path) => within(root, path) || []);
  const tree: IgnoreTree = Object.create(null);
  for (const path of [...pathsIn(given, "", origin), ...own, ...root === "/" ? NEVER_PACKAGED : []]) {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    let level: IgnoreTree[string] = tree;
    for (const [depth, name] of names.entries()) {
      if (typeof level !== "object") break;
      level = depth === names.length - 1 ? level[name] = true : level[name] ??= Object.create(null);
    }
  }
  return tree;
}

function pathsIn(rule: unknown, path: string, origin: string): string[] {
  if (typeof rule === "object" && rule !== null && !Array.isArray(rule)) {
    return Object.entries(rule).flatMap(([name, inner]) => pathsIn(inner, `${path}/${name}`, origin));
  }
  if (path !== "" && (typeof rule === "boolean" || rule === 0 || rule === 1)) return rule ? [path] : [];
  const what = path === "" ? "an ignore tree must be a table of names" : `${path.slice(1)} must be true or a table`;
  throw new RsError("bad-input", `${origin}: ${what}, not ${JSON.stringify(rule)}`);
}
