import type { FileEntry } from "../pool/entry.ts";

/** Wraps a command so that it runs inside a capture or a confinement. */
export type Launcher = (argv: string[], cwd: string) => string[];

/** What an install did. */
export interface CapturedFiles {
  /** Where its files can be read. */
  base: string;
  /** What it added or rewrote. */
  paths: string[];
  /** Its folders that took the place of a symlink. */
  replaced: Set<string>;
  /** What it deleted, hidden paths aside. */
  deleted: string[];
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
  hidden: string[];
  run(launch?: Launcher): Promise<void>;
  /** Packs what was written, and returns the entries. */
  pack(written: CapturedFiles): Promise<FileEntry[]>;
}
