import { RsError } from "./error.ts";
import { within } from "./paths.ts";
import { basename, dirname, join, resolve } from "./posix.ts";

/** The folder in each root that holds its state. It is never diffed, and no package may write to it. */
export const STATE = ".rs";

/** Where everything is, as absolute paths with symlinks resolved. */
export interface Layout {
  root: string;
  /** What builds are configured with. */
  prefix: string;
  /** Where the prefix's files really land: the prefix itself, or under DESTDIR the same path inside the root. */
  place: string;
  /** Set when the prefix lies outside the root. */
  destdir?: string;
  state: string;
  db: string;
  pool: string;
  home: string;
}

/** Fills in the defaults. The root is resolved once, so that one reached through a symlink is the same root. */
export function resolveLayout(given: Pick<Layout, "root" | "home"> & Partial<Layout>): Layout {
  const root = realPath(given.root);
  if (exists(root) && !Deno.statSync(root).isDirectory) throw new RsError("usage", `The root ${root} is not a folder`);
  const state = join(root, STATE);
  const real = realPath(given.prefix ?? root);
  // This machine's symlinks say nothing about a prefix that will live on another.
  const prefix = within(root, real) === undefined ? resolve(given.prefix ?? root) : real;
  const staged = within(root, prefix) === undefined;
  return {
    root,
    prefix,
    place: staged ? resolve(root, `.${prefix}`) : prefix,
    destdir: staged ? root : undefined,
    state,
    db: given.db ? realPath(given.db) : join(state, "ledger.db"),
    pool: given.pool ? realPath(given.pool) : join(state, "pool"),
    home: realPath(given.home),
  };
}

/** The folder of a transaction in progress. If it is there and the lock is free, the transaction was cut short. */
export function workFolder(layout: Layout): string {
  return `${layout.state}/transaction`;
}

/** The folder that marks an install in progress in the root itself. */
export function scanFolder(layout: Layout): string {
  return `${workFolder(layout)}/scan`;
}

/** A file in there, touched by the watchdog once rs and its builds are dead: what changed later is not the install's doing. */
export const DEATH_MARK = "ended";

/** Resolves the symlinks in as much of a path as exists. */
export function realPath(path: string): string {
  const absolute = resolve(path);
  try {
    return Deno.realPathSync(absolute);
  } catch {
    return absolute === "/" ? absolute : join(realPath(dirname(absolute)), basename(absolute));
  }
}

/** Whether a path leads to anything. */
export function exists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

/** Where the build cache keeps a package file. */
export function cachedPackagePath({ home }: Pick<Layout, "home">, key: string | undefined, digest: string): string {
  return `${home}/cache/${key}/${digest}.rs`;
}

/** The name of a project's profile. */
export const CONFIG_FILE = "rs.config.ts";

/** The name of the lock file beside it. */
export const LOCK_FILE = "rs.lock";

/** Refuses a root that no list of folders, such as the PATH, can name. */
export function refuseColon({ place }: Layout): void {
  if (!place.includes(":")) return;
  throw new RsError("usage", `${place} has a colon in it, so it cannot be put on the PATH or in any list like that`, {
    hint: "Give the root, and its prefix, a path without one.",
  });
}
