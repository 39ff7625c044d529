import { listVisible } from "../fs/scan.ts";
import type { Stat } from "../fs/types.ts";
import { descend, type IgnoreTree } from "../ignore.ts";
import { exists } from "../layout.ts";
import { childOf } from "../paths.ts";
import { hasContent } from "../pool/entry.ts";
import type { Difference } from "../results.ts";
import { isNewDefault } from "./config_files.ts";
import { summarize } from "./folder_digest.ts";
import { type Claim, NOBODY } from "./records.ts";
import type { Store } from "./store.ts";
import { survey } from "./survey.ts";

/** One thing that comparing a root with its ledger finds. */
export type Finding =
  | { type: "added" | "changed"; path: string; stat: Stat; claim?: Claim }
  | { type: "missing"; path: string; claim: Claim }
  /** Its stamp has changed, but its content and metadata have not. */
  | { type: "restamped"; path: string; stat: Stat; claim: Claim }
  /** All of a folder's names have been reported, and none is missing. */
  | { type: "listed"; path: string; digest: number };

/**
 * Walks a root beside its ledger, each folder before what it holds. Unless `thorough`, a file whose stamp is the
 * recorded one is not hashed, and a folder whose digest is the recorded one reads no rows.
 */
export async function compareRoot(store: Store, thorough: boolean): Promise<Iterable<Finding>> {
  const { layout: { root }, ledger: { claims }, context } = store;
  const unchanged = await survey(root, context.ignore, thorough ? [] : claims.digests());

  function* missing(claim: Claim, rules: IgnoreTree): Generator<Finding> {
    if (claim.owner === NOBODY || isNewDefault(claim)) return;
    yield { type: "missing", path: claim.path, claim };
    if (claim.kind === "folder") yield* missingIn(claims.topsIn(claim.path), rules);
  }

  function* missingIn(tops: Map<string, Claim>, rules: IgnoreTree): Generator<Finding> {
    for (const [name, claim] of tops) {
      const inner = descend(rules, name);
      if (inner !== true) yield* missing(claim, inner);
    }
  }

  function compareEntry(path: string, stat: Stat, claim?: Claim): Finding | undefined {
    if (!claim || claim.owner === NOBODY) return { type: "added", path, stat };
    // A folder keeps the mode that it had before a package came, so only its kind can differ.
    if (stat.kind === "folder" && claim.kind === "folder") return;
    if (!thorough && stat.stamp === claim.stamp) return;
    const sameMetadata = stat.kind === "symlink" ||
      stat.mode === claim.mode && (Deno.uid() !== 0 || stat.uid === claim.uid && stat.gid === claim.gid);
    if (!sameMetadata || !hasContent(childOf(root, path), stat, claim)) return { type: "changed", path, stat, claim };
    if (stat.stamp !== claim.stamp) return { type: "restamped", path, stat, claim };
  }

  /** Reports on a folder's own names, and returns those that are folders. */
  function* inspect(folder: string, rules: IgnoreTree): Generator<Finding, string[]> {
    const children = listVisible(childOf(root, folder), rules);
    if (!children) {
      context.emit({ type: "warning", message: `${childOf(root, folder)} cannot be read: skipped` });
      return [];
    }
    const tops = claims.topsIn(folder);
    for (const child of children.sort((a, b) => a.name < b.name ? -1 : 1)) {
      const claim = tops.get(child.name);
      tops.delete(child.name);
      const finding = compareEntry(childOf(folder, child.name), child, claim);
      if (finding) yield finding;
      if (claim?.kind === "folder" && child.kind !== "folder") {
        const inner = descend(rules, child.name);
        if (inner !== true) yield* missingIn(claims.topsIn(claim.path), inner);
      }
    }
    const gone = [...missingIn(tops, rules)];
    yield* gone;
    const { digest, folders } = summarize(children, rules);
    if (gone.length === 0) yield { type: "listed", path: folder, digest };
    return folders;
  }

  function* visit(folder: string, rules: IgnoreTree): Generator<Finding> {
    for (const name of unchanged.get(folder) ?? (yield* inspect(folder, rules))) {
      const inner = descend(rules, name);
      if (inner !== true) yield* visit(childOf(folder, name), inner);
    }
  }

  return exists(root) ? visit("", context.ignore) : missingIn(claims.topsIn(""), context.ignore);
}

/** Gathers findings. Of what differs it keeps only the paths, since there may be millions. */
export class Tally {
  readonly listed: { path: string; digest: number }[] = [];
  readonly #paths: Difference = { added: [], changed: [], missing: [] };

  add(finding: Finding): void {
    if (finding.type === "listed") this.listed.push(finding);
    else if (finding.type !== "restamped") this.#paths[finding.type].push(finding.path);
  }

  difference(): Difference {
    for (const paths of Object.values(this.#paths)) paths.sort();
    return this.#paths;
  }
}

/** Groups findings into the added, changed and missing paths. */
export function toDifference(findings: Iterable<Finding>): Difference {
  const tally = new Tally();
  for (const finding of findings) tally.add(finding);
  return tally.difference();
}
