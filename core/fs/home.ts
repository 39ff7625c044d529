import { attempt, errnoOf, toRsError } from "../error.ts";
import { STATE } from "../layout.ts";
import { nameOf } from "../paths.ts";
import type { Freed } from "../results.ts";
import { disk } from "./disk.ts";
import { findSharingGroup, isFolder, listIfFolder, makeFolders, removeTree, walk } from "./files.ts";
import { tryLock, unlockOnDispose } from "./lock.ts";
import type { Kind } from "./types.ts";

/** The file in a build folder that its build keeps locked. */
export const BUILD_LOCK = ".rs-build";

const DAY_MS = 86_400_000;
const TEMPORARY = /^\.rs-[\da-f-]+\.tmp$/;
const OVERLAY = /^overlay-[\da-f]{8}$/;
const CACHED = /^[\da-f]{64}\.(rs|json)$/;
const CCACHE_PART = /^([\da-f]|lock|tmp|CACHEDIR\.TAG)$/;

// Only names that rs gives are ever deleted: RS_HOME may be a folder that the user has other things in.
const AREAS = {
  downloads: { folder: "downloads", names: /^[\da-f]{24}-/ },
  builds: { folder: "build", names: /-[\da-f]{6}$|^overlay-[\da-f]{8}$/ },
  tools: { folder: "tools", names: /^[\da-f]{16}$/ },
  logs: { folder: "logs", names: /\.log$/ },
  ccache: { folder: "ccache", names: /^[\da-f]{16}$/ },
  cache: { folder: "cache", names: /^[\da-f]{64}$/ },
} as const;

interface Item {
  area: keyof typeof AREAS;
  path: string;
  bytes: number;
  age: number;
}

/** Tells other processes, for as long as it is held, that downloads and cached builds are being read. */
export function useHome(home: string): Disposable {
  restrictHome(home);
  try {
    const file = Deno.openSync(`${home}/in-use`, { create: true, read: true, write: true });
    file.lockSync(false);
    return unlockOnDispose(file);
  } catch (error) {
    throw toRsError(error, `lock ${home}/in-use`);
  }
}

/**
 * Keeps other users out of the folders in `home`, which hold copies of sources and roots that may be private. A group
 * that shares `home`, by making it setgid and writable, keeps its access.
 */
function restrictHome(home: string): void {
  makeFolders(home);
  const outsiders = findSharingGroup(home) === undefined ? 0o077 : 0o007;
  for (const { folder } of Object.values(AREAS)) {
    // It may be another user's.
    attempt(() => {
      makeFolders(`${home}/${folder}`);
      const { kind, mode } = disk.lstat(`${home}/${folder}`)!;
      if (kind === "folder" && mode & outsiders) disk.chmod(`${home}/${folder}`, mode & ~outsiders);
    });
  }
}

/** Frees downloads, build folders and logs older than a month, and trims the build cache to `limit` bytes. */
export function clean(home: string, limit: number, dry: boolean): Freed {
  return sweep(
    home,
    limit,
    dry,
    ({ area, age }) =>
      area === "downloads" || area === "builds" || area === "tools" || area === "logs" && age > 30 * DAY_MS,
  );
}

/** Deletes what was used longest ago until all is under `limit` bytes. A failed build's folder gets a week first. */
export function trim(home: string, limit: number): void {
  sweep(home, limit, false, ({ area, age }) => area === "builds" && age > 7 * DAY_MS);
}

function sweep(home: string, limit: number, dry: boolean, unwanted: (item: Item) => boolean): Freed {
  const freed: Freed = { dry, bytes: 0, downloads: 0, builds: 0, logs: 0, cache: 0 };
  if (!isFolder(home)) return freed;
  using alone = tryLock(`${home}/in-use`);
  const items = listItems(home)
    .filter((item) => item.area === "builds" ? isEndedBuild(item.path, !!alone) : alone || item.area === "logs")
    .sort((a, b) => b.age - a.age);
  const counted = (item: Item): boolean => item.area !== "builds" && !unwanted(item);
  let excess = items.filter(counted).reduce((sum, { bytes }) => sum + bytes, 0) - limit;
  for (const item of items) {
    if (!unwanted(item) && (excess <= 0 || !counted(item) || !alone)) continue;
    if (counted(item)) excess -= item.bytes;
    if (!dry) removeTree(item.path);
    freed[item.area === "tools" ? "builds" : item.area === "ccache" ? "cache" : item.area] += item.bytes;
    freed.bytes += item.bytes;
  }
  return freed;
}

/** The build's lock is checked even when nobody uses this home: `--compile-in` can send another home's builds here. */
function isEndedBuild(path: string, alone: boolean): boolean {
  if (!disk.lstat(`${path}/${BUILD_LOCK}`)) return alone;
  // A build makes its lock, takes it, and only then makes this.
  if (!alone && !disk.lstat(`${path}/tmp`)) return false;
  using lock = tryLock(`${path}/${BUILD_LOCK}`);
  return lock !== undefined;
}

function listItems(home: string): Item[] {
  return (["downloads", "builds", "tools", "logs", "ccache", "cache"] as const).flatMap((area) => {
    const folder = `${home}/${AREAS[area].folder}`;
    return listIfFolder(folder).flatMap(({ name, kind, size, mtime }) => {
      const path = `${folder}/${name}`;
      if (!TEMPORARY.test(name) && !(AREAS[area].names.test(name) && isMadeByRs(area, path, kind))) return [];
      return { area, path, bytes: kind === "folder" ? measureFolder(path) : size, age: Date.now() - mtime };
    });
  });
}

function isMadeByRs(area: Item["area"], path: string, kind: Kind): boolean {
  if (kind !== (area === "downloads" || area === "logs" ? "file" : "folder")) return false;
  try {
    if (area === "builds") return !!disk.lstat(`${path}/${OVERLAY.test(nameOf(path)) ? "merged" : BUILD_LOCK}`);
    if (area === "tools") return isFolder(`${path}/${STATE}`);
    if (area === "cache") return disk.list(path).every(({ name }) => CACHED.test(name) || TEMPORARY.test(name));
    if (area === "ccache") return disk.list(path).every(({ name }) => CCACHE_PART.test(name));
    if (area === "downloads") return true;
    using file = disk.open(path, "read");
    const head = new Uint8Array(256);
    const text = new TextDecoder().decode(head.subarray(0, file.read(head)));
    return text.startsWith(`==> ${nameOf(path).slice(0, -".log".length)} for /`);
  } catch (error) {
    // Gone meanwhile, or another user's.
    if (errnoOf(error) !== "ENOENT" && errnoOf(error) !== "EACCES") throw error;
    return false;
  }
}

function measureFolder(folder: string): number {
  let bytes = 0;
  try {
    for (const [, { kind, size }] of walk(folder)) if (kind === "file") bytes += size;
  } catch (error) {
    // Gone meanwhile, or made unreadable by a test: what was counted will do.
    if (errnoOf(error) !== "ENOENT" && errnoOf(error) !== "EACCES") throw error;
  }
  return bytes;
}

/** Marks a download or a cache entry as just used, which keeps it longest. */
export function markUsed(path: string): void {
  try {
    disk.setMtime(path, Date.now());
  } catch {
    // Another user's, in a shared cache.
  }
}

/** Makes a build's folder. Its name is the same each time unless that is taken, because debug symbols record it. */
export function newBuildFolder(parent: string, oid: string): string {
  makeFolders(parent);
  for (let count = 0;; count++) {
    const folder = `${parent}/${oid.replace(/[^\w.+-]/g, "_")}-${count.toString(16).padStart(6, "0")}`;
    try {
      disk.mkdir(folder);
      return folder;
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
  }
}

/** A folder that is removed with its scope. It is locked, so `rs clean` removes it only if its process has died. */
export function scratchFolder(parent: string, name: string, keep = false): { path: string } & Disposable {
  const folder = newBuildFolder(parent, name);
  using held = new DisposableStack();
  held.use(tryLock(`${folder}/${BUILD_LOCK}`));
  if (!keep) held.defer(() => removeTree(folder));
  disk.mkdir(`${folder}/tmp`);
  return Object.assign(held.move(), { path: `${folder}/tmp` });
}
