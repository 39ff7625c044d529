import { stripArchiveExtension } from "../../../core/archive/extension.ts";
import { RsError } from "../../../core/error.ts";
import { disk } from "../../../core/fs/disk.ts";
import { parentOf } from "../../../core/paths.ts";
import type { Mirror } from "../mirror.ts";
import type { Mirrors } from "../mirrors.ts";
import { isReleasePath, parseAuthor, requestAt, splitRelease } from "../release.ts";
import type { CpanRelease } from "./types.ts";

/** A server could otherwise lead on through folders without end. */
const MOST_FOLDERS = 200;

/** The release at a path below `authors/id`. */
export function describeRelease(path: string): CpanRelease {
  return { ...splitRelease(path), author: parseAuthor(path), release: requestAt(path) };
}

/** Whether a path below `authors/id` is that of an archive, and not of a `.meta`, a `.readme` or the like. */
export function isArchivePath(path: string): boolean {
  return isReleasePath(path) && stripArchiveExtension(path) !== path;
}

/** An author's releases, indexed or not. `wanted` is an id, or `ID/GLOB`. */
export async function listAuthor(mirrors: Mirrors, wanted: string): Promise<CpanRelease[]> {
  const [, typed, glob] = /^([a-z][a-z\d-]+)(?:\/(.*))?$/is.exec(wanted) ?? [];
  if (!typed) throw new RsError("usage", `${wanted} is not an author's id, such as ETHER or ETHER/Try-*`);
  const id = typed.toUpperCase();
  const top = `${id[0]}/${id.slice(0, 2)}/${id}`;
  const found = new Map<string, CpanRelease>();
  for await (const [mirror, index] of mirrors.indexes()) {
    const indexed = index.rows().map(({ path }) => path).filter((path) => path.startsWith(`${top}/`));
    const listed = await listReleases(mirror, [top, ...indexed.map(parentOf)]);
    for (const it of [...listed, ...indexed.map(describeRelease)]) found.getOrInsert(it.release, it);
  }
  if (found.size === 0) throw new RsError("not-found", `No mirror has a release by ${id}`);
  const pattern = (glob || "*").split(/\*+/).map((part) => part.split("?").map(RegExp.escape).join(".")).join(".*");
  const matcher = new RegExp(`^${id}/${pattern}$`);
  return [...found.values()].filter(({ release }) => matcher.test(release))
    .sort((a, b) => a.release.localeCompare(b.release, "en", { numeric: true }));
}

/** The releases in some folders below `authors/id` and in those beneath them, by their `CHECKSUMS`. */
export async function listReleases(mirror: Mirror, tops: string[]): Promise<CpanRelease[]> {
  const releases: CpanRelease[] = [];
  const folders = new Set(tops);
  for (const folder of folders) {
    if (!mirror.folder && folders.size > MOST_FOLDERS) {
      throw new RsError(
        "limit",
        `That takes the CHECKSUMS of over ${MOST_FOLDERS} folders, each a download of its own`,
        {
          hint: "Name a mirror on this machine, or for recent uploads one that has RECENT files.",
        },
      );
    }
    for (const [name, entry] of await mirror.checksums(folder) ?? []) {
      const path = `${folder}/${name}`;
      if (entry.isdir && isReleasePath(path)) folders.add(path);
      if (entry.isdir || !isArchivePath(path)) continue;
      const stat = mirror.folder ? disk.lstat(mirror.locate(`authors/id/${path}`)) : undefined;
      const time = new Date(entry.mtime ?? stat?.mtime ?? NaN).toJSON();
      const size = /^\d+$/.test(entry.size) ? Number(entry.size) : stat?.size;
      releases.push({ ...describeRelease(path), ...time && { time }, ...size !== undefined && { size } });
    }
  }
  return releases;
}
