import { checkAborted, RsError } from "../../../core/error.ts";
import { parentOf } from "../../../core/paths.ts";
import { redactUrl } from "../../../core/secrets.ts";
import { readText } from "../../../core/text.ts";
import { parseJson, tableOf } from "../meta.ts";
import type { Mirror } from "../mirror.ts";
import type { Mirrors } from "../mirrors.ts";
import { describeRelease, isArchivePath, listReleases } from "./listing.ts";
import type { CpanRelease } from "./types.ts";

/** Each file reaches further back than the one before it, and is brought up to date less often. */
const SPANS = ["1h", "6h", "1d", "1W", "1M", "1Q", "1Y"];

/** The latest `count` uploads to the first mirror that answers, newest first. Each has a `time`. */
export async function recentUploads(mirrors: Mirrors, count: number): Promise<CpanRelease[]> {
  const faults: RsError[] = [];
  for (const mirror of mirrors.all) {
    try {
      const uploads = await readRecentFiles(mirror, "authors/", count) ?? await readRecentFiles(mirror, "", count) ??
        await readChecksumDates(mirror);
      for (const { message } of faults) mirrors.context.emit({ type: "warning", message });
      return uploads.sort((a, b) => b.time!.localeCompare(a.time!) || a.release.localeCompare(b.release)).slice(
        0,
        count,
      );
    } catch (error) {
      checkAborted(mirrors.context.signal);
      if (!(error instanceof RsError)) throw error;
      faults.push(error);
    }
  }
  throw faults[0];
}

/** By the RECENT files in a folder. Undefined if it has none. */
async function readRecentFiles(mirror: Mirror, folder: string, count: number): Promise<CpanRelease[] | undefined> {
  let latest: Map<string, Change> | undefined;
  const standing = (): Change[] => [...latest?.values() ?? []].filter(({ deleted }) => !deleted);
  for (const span of SPANS) {
    const path = `${folder}RECENT-${span}.json`;
    // Offline, a file that was never fetched is as good as none.
    const file = await mirror.file(path, true).catch((error) =>
      mirror.context.offline ? undefined : Promise.reject(error)
    );
    if (!file) continue;
    latest ??= new Map();
    for (const change of parseChanges(readText(file), folder, redactUrl(mirror.locate(path)))) {
      if (change.time > (latest.get(change.path)?.time ?? "")) latest.set(change.path, change);
    }
    if (standing().length >= count) break;
  }
  return latest && standing().map(({ path, time }) => ({ ...describeRelease(path), time }));
}

interface Change {
  /** Below `authors/id`. */
  path: string;
  time: string;
  deleted: boolean;
}

function parseChanges(text: string, folder: string, origin: string): Change[] {
  const { recent } = tableOf(parseJson(text));
  if (!Array.isArray(recent)) throw new RsError("bad-input", `${origin} is not a list of recent changes`);
  return recent.map(tableOf).flatMap(({ path: given, epoch, type }) => {
    const [, path] = /^authors\/id\/(.+)$/.exec(`${folder}${given}`) ?? [];
    const time = new Date(Number(epoch) * 1000).toJSON();
    return path && time && isArchivePath(path) ? { path, time, deleted: type === "delete" } : [];
  });
}

/** By the dates in the `CHECKSUMS` of every folder that the index leads to. */
async function readChecksumDates(mirror: Mirror): Promise<CpanRelease[]> {
  const folders = (await mirror.index()).rows().map(({ path }) => parentOf(path));
  return (await listReleases(mirror, folders)).filter(({ time }) => time);
}
