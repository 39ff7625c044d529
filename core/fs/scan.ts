import { errnoOf } from "../error.ts";
import { descend, type IgnoreTree } from "../ignore.ts";
import { childOf } from "../paths.ts";
import { disk } from "./disk.ts";
import type { Child, Stat } from "./types.ts";

/** A folder's names that can be owned: no ignored ones, no sockets or the like. Undefined if we may not look. */
export function listVisible(folder: string, rules: IgnoreTree): Child[] | undefined {
  try {
    return disk.list(folder).filter((child) => child.kind !== "special" && descend(rules, child.name) !== true);
  } catch (error) {
    if (errnoOf(error) === "ENOENT") return [];
    if (errnoOf(error) !== "EACCES") throw error;
  }
}

/** All that can be owned below a folder, each folder before what it holds. */
export function scan(top: string, ignore: IgnoreTree): Map<string, Stat> {
  const found = new Map<string, Stat>();
  function visit(folder: string, rules: IgnoreTree): void {
    for (const child of listVisible(childOf(top, folder), rules) ?? []) {
      found.set(childOf(folder, child.name), child);
      const inner = child.kind === "folder" && descend(rules, child.name);
      if (typeof inner === "object") visit(childOf(folder, child.name), inner);
    }
  }
  visit("", ignore);
  return found;
}
