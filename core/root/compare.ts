import type { Child, Stat } from "../disk/types.ts";
import { exists } from "../layout.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import { childOf } from "../paths.ts";
import { holds } from "../pool/entry.ts";
import type { Difference } from "../results.ts";
import type { Store } from "../store.ts";
import { descend, type IgnoreTree } from "./ignore.ts";
import { listVisible } from "./scan.ts";

/** One thing that comparing a root with its ledger finds. */
export type Finding =
  | { type: "added" | "changed"; path: string; stat: Stat; claim?: Claim }
  | { type: "missing"; path: string; claim: Claim }
  /** Touched, but the same. */
  | { type: "restamped"; path: string; stat: Stat; claim: Claim }
  /** All of a folder's names have been reported, and none is missing. */
  | { type: "listed"; path: string; digest: number };

/**
 * Walks a root beside its ledger, each folder before what it holds. Unless `thorough`, a file whose stamp is the
 * recorded one is not hashed, and a folder whose digest is the recorded one reads no rows.
 */
export function compareRoot(store: Store, thorough: boolean): Generator<Finding> {
  const { layout: { root }, ledger: { claims }, context } = store;

  function* missing(claim: Claim, rules: IgnoreTree): Generator<Finding> {
    if (claim.owner === NOBODY) return;
    yield { type: "missing", path: claim.path, claim };
    if (claim.kind === "folder") yield* missingIn(claims.topsIn(claim.path), rules);
  }

  function* missingIn(tops: Map<string, Claim>, rules: IgnoreTree): Generator<Finding> {
    for (const [name, claim] of tops) {
      const inner = descend(rules, name);
      if (inner !== true) yield* missing(claim, inner);
    }
  }

  function judge(path: string, stat: Stat, claim?: Claim): Finding | undefined {
    if (!claim || claim.owner === NOBODY) return { type: "added", path, stat };
    // A folder keeps the mode that it had before a package came, so only its kind can differ.
    if (stat.kind === "folder" && claim.kind === "folder") return;
    if (!thorough && stat.stamp === claim.stamp) return;
    const dressed = stat.kind === "symlink" ||
      stat.mode === claim.mode && (Deno.uid() !== 0 || stat.uid === claim.uid && stat.gid === claim.gid);
    if (!dressed || !holds(childOf(root, path), stat, claim)) return { type: "changed", path, stat, claim };
    if (stat.stamp !== claim.stamp) return { type: "restamped", path, stat, claim };
  }

  function* visit(folder: string, rules: IgnoreTree): Generator<Finding> {
    const children = listVisible(childOf(root, folder), rules);
    if (!children) {
      return context.emit({ type: "warning", message: `${childOf(root, folder)} cannot be read: skipped` });
    }
    const digest = digestOf(children, rules);
    if (thorough || claims.digestOf(folder) !== digest) {
      const tops = claims.topsIn(folder);
      for (const child of children.sort((a, b) => a.name < b.name ? -1 : 1)) {
        const claim = tops.get(child.name);
        tops.delete(child.name);
        const finding = judge(childOf(folder, child.name), child, claim);
        if (finding) yield finding;
        if (claim?.kind === "folder" && child.kind !== "folder") {
          const inner = descend(rules, child.name);
          if (inner !== true) yield* missingIn(claims.topsIn(claim.path), inner);
        }
      }
      const gone = [...missingIn(tops, rules)];
      yield* gone;
      if (gone.length === 0) yield { type: "listed", path: folder, digest };
    }
    for (const { kind, name } of children) {
      const inner = kind === "folder" && descend(rules, name);
      if (typeof inner === "object") yield* visit(childOf(folder, name), inner);
    }
  }

  return exists(root) ? visit("", context.ignore) : missingIn(claims.topsIn(""), context.ignore);
}

/** What findings come to, for people. */
export function differenceOf(findings: Iterable<Pick<Finding, "type" | "path">>): Difference {
  const difference: Difference = { added: [], changed: [], missing: [] };
  for (const { type, path } of findings) if (type !== "listed" && type !== "restamped") difference[type].push(path);
  for (const paths of Object.values(difference)) paths.sort();
  return difference;
}

/** A 53-bit sum over names and stamps, so the order of a listing does not matter. */
function digestOf(children: Child[], rules: IgnoreTree): number {
  let [low, high] = [0, 0];
  const add = (name: string, stamp: number): void => {
    let [a, b] = [stamp | 0, (stamp / 2 ** 32) | 0];
    for (let i = 0; i < name.length; i++) {
      a = Math.imul(a ^ name.charCodeAt(i), 0x9e3779b1);
      b = Math.imul(b ^ a >>> 15, 0x85ebca6b);
    }
    low = low + (a ^ b >>> 13) | 0;
    high = high + (b ^ a >>> 16) | 0;
  };
  // A folder's own stamp follows its content, which has a digest of its own.
  for (const { name, kind, stamp } of children) add(name, kind === "folder" ? 1 : stamp);
  for (const name in rules) if (descend(rules, name) === true) add(name, 2);
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
