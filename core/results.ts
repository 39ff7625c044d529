// What commands return, and `--json` prints. Paths are relative to the root unless said otherwise.

/** How a package came into the root. */
export type Origin = "install" | "compile" | "diff" | "patch";

/** What a recipe says about its software. */
export interface About {
  /** One line that says what it is. */
  description?: string;
  /** The URL of the project's site. */
  homepage?: string;
  /** An SPDX expression. */
  license?: string;
}

/** A package, as `list`, `direct` and `orphan` give it. */
export interface PackageInfo extends About {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** The name, without the version. */
  name: string;
  /** Empty where the oid has none. */
  version: string;
  /** The command that brought it into the root. */
  origin: Origin;
  /** Asked for by the user, and not only needed by another package. */
  direct: boolean;
  /** When it last entered the root, in ISO 8601. */
  time: string;
  /** The names of the packages that it needs at run time. */
  depends: string[];
  /** The archive or folder that it was built from, where `source` put that in the place of its recipe's own. */
  localSource?: string;
}

/** One path of a package. */
export interface FileInfo {
  /** Relative to the root. */
  path: string;
  /** A hard link is a `file`, with `link`. */
  kind: "file" | "folder" | "symlink";
  /** The permission bits. */
  mode: number;
  /** The owning user's id. */
  uid: number;
  /** The owning group's id. */
  gid: number;
  /** In bytes. */
  size: number;
  /** In ISO 8601. */
  mtime: string;
  /** Of a file's content. */
  sha256?: string;
  /** Of a symlink. */
  target?: string;
  /** The path that this one is a hard link to. */
  link?: string;
}

/** Who owns a path. */
export interface Ownership {
  /** Relative to the root. */
  path: string;
  /** The current owner first. Empty for a path that is there but unowned. */
  owners: string[];
}

/** How the root differs from the ledger. */
export interface Difference {
  /** Paths that no package owns. */
  added: string[];
  /** Paths that are not as their owner left them. */
  changed: string[];
  /** Owned paths that are gone. */
  missing: string[];
}

/** A user's file that was moved out of harm's way. */
export interface SavedFile {
  path: string;
  /** Where it is now, as an absolute path. */
  copy: string;
}

/** What a command that changes the root did or, with `dry`, would do. */
export interface Outcome {
  /** Whether it was only a plan. */
  dry: boolean;
  /** Packages that entered the root, dependencies first. */
  installed: string[];
  /** Packages that left it. */
  removed: string[];
  /** Packages that had to be built, build-only dependencies among them. */
  built: string[];
  /** Packages whose deleted files were put back. Absent if there are none. */
  restored?: string[];
  /** Edited files that were saved before being replaced or removed. */
  saved: SavedFile[];
  /** Files that were taken over from another package, or from nobody (`from` is then absent). */
  covered: { path: string; by: string; from?: string }[];
  /** With `dry`, where it is known without a build: the paths that would be written and deleted. */
  paths?: { write: string[]; delete: string[] };
}

/** The log of a package's latest build. */
export interface BuildLog {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** An absolute path. */
  file: string;
  /** The file's content. */
  text: string;
}

/** Why a package is in the root. */
export interface Reasons {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** Whether the user asked for it. */
  direct: boolean;
  /** For each direct package that needs it, the oids on the way from that one to this. */
  chains: string[][];
}

/** A graph of runtime dependencies. */
export interface Tree {
  /** The oids that it starts from. */
  roots: string[];
  /** What each oid needs. */
  depends: Record<string, string[]>;
}

/** A package that `upgrade` would replace. */
export interface Outdated {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** The name, without the version. */
  name: string;
  /** The one in the root. */
  version: string;
  /** The version that `upgrade` would install. */
  latest: string;
  /** Where that is the same version: why it would be built again. It completes "because …". */
  reason?: string;
}

/** A transaction in a root's history. */
export interface PastCommand {
  /** What `undo` takes. */
  id: number;
  /** In ISO 8601. */
  time: string;
  /** As in `install hello`. */
  command: string;
  /** The oids that entered the root. */
  installed: string[];
  /** The oids that left it. */
  removed: string[];
}

/** The bytes that `clean` freed, in all and by kind. */
export interface Freed {
  /** Whether it was only a plan. */
  dry: boolean;
  /** The sum of the others. */
  bytes: number;
  /** Of source archives. */
  downloads: number;
  /** Of build folders. */
  builds: number;
  /** Of old logs. */
  logs: number;
  /** Of cached builds. */
  cache: number;
}

/** A build's folder and environment, for a person to work in. */
export interface Workplace {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** An absolute path. */
  dir: string;
  /** The whole environment. */
  env: Record<string, string>;
}

/** What a build would do. */
export interface BuildPreview {
  oid: string;
  depends: string[];
  buildDepends: string[];
  patches: string[];
  /** What it adds to the environment. */
  env: Record<string, string>;
  steps: { step: string; commands: string[] }[];
}

/** What `cache push` did or, with `dry`, would do, by oid. */
export interface Pushed {
  /** Whether it was only a plan. */
  dry: boolean;
  /** These were uploaded. */
  pushed: string[];
  /** The cache has these already. */
  present: string[];
  /** These cannot stand in for a build: they came from `compile`, `diff` or `patch`, or could not be wholly observed. */
  skipped: string[];
}

/** An entry in a cookbook. */
export interface RecipeInfo extends About {
  name: string;
  /** Empty where it has none. */
  version: string;
  /** Its URL or path. An entry that only says how to build has none. */
  source?: string;
  depends: string[];
  buildDepends: string[];
}

/** One thing that a provider's search found. */
export interface Match {
  /** What to ask the provider for. */
  name: string;
  /** The latest one. */
  version: string;
}

/** What a search found, each kind in order of name. */
export interface Matches {
  /** The cookbooks' entries. */
  recipes: RecipeInfo[];
  /** What your own providers found, if any of them searches. Each name has its provider's prefix. */
  packages?: Match[];
}
