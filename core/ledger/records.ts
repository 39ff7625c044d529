import type { FileEntry } from "../pool/entry.ts";
import type { About, Origin } from "../results.ts";

/** What the ledger knows of a package. Its claims follow from this and its manifest, so it can be placed again. */
export interface Package {
  oid: string;
  name: string;
  version: string;
  origin: Origin;
  /** Which revision in the pool. */
  digest: string;
  /** False for an orphan. */
  installed: boolean;
  /** The request by which the user asked for it, if they did. */
  direct?: string;
  /** The requests by which projects ask for it, which make it direct too. */
  projects?: { folder: string; request: string }[];
  /** Milliseconds since the epoch. */
  time: number;
  layers: Layer[];
  /** Runtime edges. */
  needs: Need[];
  build?: Build;
  /** The transaction in which it came. */
  batch?: string;
  /** The cookbook that its recipe is in, as `build` named that. */
  cookbook?: string;
  /** Its files that stay in place once the user has edited them. */
  config?: string[];
  about?: About;
  /** The path that `--source` put in the place of its recipe's own source. */
  localSource?: string;
  /** For one that `diff` has amended: the build that it was. */
  base?: Build;
}

/**
 * A part of a package, and its height in the stacks of owners. A package starts as one layer; patching a subtree or
 * amending adds another. With neither list, a layer is the whole package.
 */
export interface Layer {
  rank: number;
  subtrees?: string[];
  paths?: string[];
}

/** An edge. It leads to a name and not an oid, so it outlives an upgrade. */
export interface Need {
  request: string;
  name: string;
}

/** How a package was built: enough to tell whether it can stand in for another build. */
export interface Build {
  provider: string;
  /** Hash of the source and the recipe. Absent where they cannot be known. */
  recipe?: string;
  /** Hash of `recipe` and the settings: all that is known before any dependency is. */
  key?: string;
  /** What `recipe` was made from, so that a change can be named. Builds of the first release have none. */
  parts?: RecipeParts;
  /** Every request that the build made, and what met it. */
  against: BuildDependency[];
  tested: boolean;
  prefix: string;
  root: string;
  /** No file mentions the root, so it serves a root at any path. */
  relocatable: boolean;
  /** The provider's own notes. */
  notes: Record<string, string>;
  /** The hash of its observations. Builds of the first release have none. */
  observed?: string;
  pure?: boolean;
  /** It was built on a worker, which was given only these variables. */
  remote?: { passEnv: string[] };
  /** The triplet that it was compiled for, if one was given. */
  target?: string;
  /** With `target`: it was built against the root's own C library. */
  bootstrap?: boolean;
  /** It ran inside the root. */
  chroot?: boolean;
  /** Why it has no key, though its recipe has. */
  unrepeatable?: string;
  /** Why it must never leave this root: it may hold bytes of the user's. */
  local?: string;
}

/** The hashes of a recipe as a whole, of its patches and of its source, for which a commit may stand. */
export interface RecipeParts {
  whole: string;
  patches: string;
  source: string;
  /** `source` is the sha256 of one file, such as an archive. */
  isFile?: boolean;
}

/** How a package was built, even if it has been amended since. */
export function findBuild(pkg: Pick<Package, "build" | "base">): Build | undefined {
  return pkg.build ?? pkg.base;
}

/** Whether a package's files hold the path of another root, as after a move. */
export function isMoved(pkg: Package, root: string): boolean {
  const build = findBuild(pkg);
  return !!build && !build.relocatable && build.root !== root;
}

/** One dependency of a build. */
export interface BuildDependency {
  request: string;
  /** For the path of a recipe's file: the same from the folder of the recipe that asked. */
  relative?: string;
  runtime: boolean;
  /** The recipe did not ask for it at run time, but a file of the package needs one of its libraries. */
  linked?: boolean;
  identity: string;
}

/** The `owner` of a file that lay in the root unrecorded before a package covered it. */
export const NOBODY = "";

/** One owner's version of a path. The highest rank is the one on disk; NOBODY's is 0. */
export interface Claim extends FileEntry {
  owner: string;
  rank: number;
  /** The path in the package, where a symlinked folder sent it elsewhere; for NOBODY, the name in `.rs/kept`. */
  source?: string;
  /** The file's stamp when it was last seen to match, else 0. */
  stamp: number;
}

/** A change of packages within a transaction. A soft one changes the ledger and leaves the files. */
export interface HistoryStep {
  soft: boolean;
  before: Package[];
  after: Package[];
}

/** A committed transaction. */
export interface HistoryEntry {
  id: number;
  time: number;
  command: string;
  /** The entry whose state an undo went back to. */
  restores?: number;
  steps: HistoryStep[];
}
