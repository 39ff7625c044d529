import { within } from "../paths.ts";
import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import { exists } from "../layout.ts";
import { ancestorsOf } from "../paths.ts";
import type { Operation } from "../process/launch.ts";

// Each job runs in a process with a file system, users and processes of its own. It sees the worker's system, and none of
// its home, keys or variables. The client's paths are made up in there, so nothing at those paths on the worker is touched.

/** The top folders that hold a system's programs and settings. */
const SYSTEM = /^(usr|s?bin|lib(x?32|64)?|etc|opt|sys|nix|gnu)$/;
const DEVICES = ["null", "zero", "full", "random", "urandom", "tty"];

/** Where a job finds its own folder. */
export const JOB_FOLDER = "/run/rs";

/** Starts a line of its output that is an event. */
export const EVENT_MARK = "\x1e";

/** What a job's process sees. */
export interface JailOptions {
  /** An empty folder to build the file system on. */
  folder: string;
  /** More of the worker's paths to show, read-only. */
  shown: string[];
  /** Paths within those, and within the system's folders, to keep out of sight. */
  hidden: string[];
  /** The job's own files and folders, each with the path at which it appears. */
  placed: { from: string; to: string; writable?: boolean }[];
  online: boolean;
}

/** The operations that put a process in such a jail. */
export function planJail({ folder, shown, hidden, placed, online }: JailOptions): Operation[] {
  const omitted = disk.list("/").map(({ name }) => name).filter((name) => !SYSTEM.test(name));
  const extras = [...new Set(shown)].filter((path) => exists(path) && !isSystem(path));
  const isVisible = (path: string): boolean => isSystem(path) || extras.some((it) => within(it, path) !== undefined);
  const mounts = [...extras.map((path) => ({ from: path, to: path })), ...placed].sort((a, b) => a.to < b.to ? -1 : 1);
  const mirrored = new Set<string>();
  const operations = mounts.flatMap(({ from, to }): Operation[] => {
    // A new name in one of the worker's folders needs a copy of that folder's list.
    const parent = ancestorsOf(to).findLast(exists) ?? "/";
    const isCovered = placed.some((it) => it.to !== to && within(it.to, to) !== undefined);
    const copies = !exists(to) && isVisible(parent) && !isCovered && !mirrored.has(parent) && mirrored.add(parent);
    return [...copies ? [["mirror", parent, folder + parent] satisfies Operation] : [], ["bind", from, folder + to]];
  });
  const masked = hidden.filter((path) =>
    exists(path) && isVisible(path) &&
    !mounts.some(({ to }) => within(path, to) !== undefined || placed.some((it) => within(it.to, path) !== undefined))
  );
  return [
    ["isolate", online ? "online" : "offline"],
    // First of all, so that no mount point is ever made on the worker's own disk.
    ["freeze", "/"],
    ["mirror", "/", folder, ...omitted],
    ["devices", `${folder}/dev`, ...DEVICES],
    ...placed.filter(({ writable }) => writable).flatMap((
      { from },
    ): Operation[] => [["bind", from, from], ["thaw", from]]),
    ...operations,
    ...masked.map((path): Operation =>
      isFolder(path) ? ["tmpfs", folder + path] : ["bind", "/dev/null", folder + path]
    ),
    ["pivot", folder],
  ];
}

/** Whether a path lies in one of the folders that every job sees. */
export function isSystem(path: string): boolean {
  return SYSTEM.test(path.split("/")[1] ?? "");
}

/** What in /etc not everybody may read. A worker that root runs could. */
export function listPrivateSettings(): string[] {
  const [found, folders] = [new Array<string>(), ["/etc"]];
  for (const path of folders) {
    for (const { name, kind, mode } of attempt(() => disk.list(path)) ?? []) {
      if (!(mode & 0o004)) found.push(`${path}/${name}`);
      else if (kind === "folder") folders.push(`${path}/${name}`);
    }
  }
  return found;
}
