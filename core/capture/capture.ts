import type { PathSet } from "../collections/path_set.ts";
import type { FileEntry } from "../pool/entry.ts";
import type { Operation } from "../process/launch.ts";

/** What the commands of some steps run under. */
export interface Confinement {
  /** Worked out anew for each command. */
  operations(): Operation[];
  /** Where they may write, if not anywhere. */
  writable?: string[];
  /** Added to their environment. */
  env?: Record<string, string>;
  /** Where their accesses are logged, in place of the build's own log. */
  traceLog?: string;
  /** The root folder that the recipe's own process has to enter, to see the same files. */
  view?: string;
}

/** What an install did. */
export interface CapturedFiles {
  /** Where its files can be read. */
  base: string;
  /** What it added or rewrote. */
  paths: PathSet;
  /** Its folders that took the place of a symlink. */
  replaced: Set<string>;
  /** What it deleted, hidden paths aside. */
  deleted: string[];
  /** Some of `paths` may be another program's work. */
  doubtful?: boolean;
}

/**
 * An install to be captured. Whichever way that is done, the root is afterwards as it was before: the files enter it
 * from their package, through the same transaction code as any other package's.
 */
export interface InstallJob {
  oid: string;
  /**
   * Paths that the install must not see, each after its folder: the old version, so that the new one is whole even
   * if its installer skips what looks current, and shared files, so that it writes only its own part.
   */
  hidden: PathSet;
  /** Copies of the user's files that the old version covers, by path. The install sees these in its place. */
  revealed: Map<string, string>;
  run(confinement: Confinement): Promise<void>;
  /** Packs what was written, and returns the entries. */
  pack(captured: CapturedFiles): Promise<Iterable<FileEntry>>;
}
