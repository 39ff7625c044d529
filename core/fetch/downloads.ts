import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, isFile, listIfFolder, removeTree } from "../fs/files.ts";
import { markUsed } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { realPath } from "../layout.ts";
import { SystemView } from "../observe/system_view.ts";
import { fileURLToPath } from "../posix.ts";
import { redactUrl, splitUserinfo } from "../secrets.ts";
import { findDamage } from "./damage.ts";

/** Error pages are smaller than this, and so are archives that take no time to check. */
const SMALL_BYTES = 2 ** 20;

/** A file that any of several places may supply. */
export interface Download {
  /** URLs or absolute paths, tried in order. */
  urls: string[];
  sha256?: string;
}

/** The last part of a URL or path. */
export function urlFileName(url: string): string {
  if (url.startsWith("/")) return url.slice(url.lastIndexOf("/") + 1);
  const name = redactUrl(url).replace(/[?#].*/s, "").replace(/.*\//s, "");
  try {
    return decodeURIComponent(name).replace(/[/\0]/g, "_");
  } catch {
    return name;
  }
}

/** The path that a `file:` URL or a plain path stands for. */
export function localPath(url: string): string | undefined {
  if (!url.startsWith("file:")) return url.startsWith("/") ? url : undefined;
  try {
    return fileURLToPath(url);
  } catch (error) {
    throw new RsError("usage", `${redactUrl(url)} is not the URL of a file on this machine`, {}, error);
  }
}

/** Where a download is kept. The name does not depend on the URL's password, which could be guessed from a hash. */
export function cachedCopy({ layout }: BuildContext, { urls: [url], sha256: hash }: Download): string {
  const key = hash ?? sha256(splitUserinfo(url).url);
  return `${layout.home}/downloads/${key.slice(0, 24)}-${urlFileName(url).slice(-120)}`;
}

/** Finds a file in the distfiles or the cache, or else takes it from the first URL that has a sound copy. */
export async function obtain(context: BuildContext, wanted: Download): Promise<string> {
  const found = findDistfile(context, wanted) ?? await findCached(context, wanted);
  if (found) return found;
  const faults: RsError[] = [];
  for (const url of wanted.urls) {
    try {
      const file = await obtainFrom(context, wanted, url);
      for (const { message } of faults) context.emit({ type: "warning", message });
      return file;
    } catch (error) {
      checkAborted(context.signal);
      if (!(error instanceof RsError) || error.code === "io") throw error;
      faults.push(error);
    }
  }
  const worst = faults.find((fault) => fault.code === "checksum") ?? faults[0];
  const output = faults.filter((fault) => fault !== worst).map((fault) => fault.message);
  throw new RsError(worst.code, worst.message, { ...worst.details, output }, worst.cause);
}

/** Throws unless the file that came from `url` has the hash, or without a hash, unless it looks sound. */
export async function checkDownload(context: BuildContext, file: string, url: string, hash?: string): Promise<void> {
  const found = hash && hashFile(file);
  if (hash && found === hash) return;
  const damage = await findDamage(file, urlFileName(url), context.signal);
  if (hash && found) throw mismatchError(url, found, hash, damage);
  if (damage) throw new RsError(damage.code, `Cannot use ${redactUrl(url)}: ${damage.message}`, damage.details, damage);
}

/** Whether a `checksum` error is about an error page or a broken archive, and not a sound file with other content. */
export function isCausedByDamage(error: RsError): boolean {
  return error.cause instanceof RsError;
}

/** By its name, or else by its hash. A namesake with other content is an error only if there is no true copy. */
function findDistfile(context: BuildContext, { urls, sha256: hash }: Download): string | undefined {
  const names = urls.filter((url) => !url.startsWith("/")).map(urlFileName);
  const named = context.distfiles.flatMap((folder) => names.map((name) => `${folder}/${name}`)).filter(isFile);
  if (!hash || names.length === 0) return named[0];
  const file = named.find((file) => hashFile(file) === hash) ?? findByHash(context, hash);
  if (!file && named.length > 0) throw mismatchError(named[0], hashFile(named[0]), hash);
  return file;
}

/** The hashes of the distfiles are kept by stamp, so that each is read once and not for every download. */
function findByHash({ distfiles, layout }: BuildContext, hash: string): string | undefined {
  const files = distfiles.flatMap((folder) => listIfFolder(realPath(folder)).map(({ name }) => `${folder}/${name}`))
    .filter(isFile);
  if (files.length === 0) return;
  using system = new SystemView(layout);
  return files.find((file) =>
    system.describe(file, "content").startsWith(hash.slice(0, 32)) && hashFile(file) === hash
  );
}

/** A cached copy that proves bad is removed. Earlier releases of rs cached whatever a server sent. */
async function findCached(context: BuildContext, wanted: Download): Promise<string | undefined> {
  const file = cachedCopy(context, wanted);
  if (wanted.urls.every(localPath) || !isFile(file)) return;
  const bad = wanted.sha256
    ? hashFile(file) !== wanted.sha256
    : disk.lstat(file)!.size < SMALL_BYTES && await findDamage(file, urlFileName(wanted.urls[0]), context.signal);
  if (bad) return void removeTree(file);
  markUsed(file);
  return file;
}

async function obtainFrom(context: BuildContext, wanted: Download, url: string): Promise<string> {
  const check = (file: string): Promise<void> => checkDownload(context, file, url, wanted.sha256);
  const local = localPath(url);
  if (local) {
    if (!isFile(local)) throw new RsError("not-found", `${redactUrl(url)} does not exist`);
    // With no other place to turn to, unpacking finds any damage soon enough.
    if (wanted.sha256 || url !== wanted.urls.at(-1)) await check(local);
    return local;
  }
  const file = cachedCopy(context, wanted);
  const { download } = await import("./http.ts");
  const { status } = await download(context, url, file, { check });
  if (status !== 200) throw new RsError("download", `${redactUrl(url)} does not exist`);
  return file;
}

function mismatchError(url: string, found: string, expected: string, damage?: RsError): RsError {
  const message = `${redactUrl(url)} has the sha256 ${found}, and not ${expected}${
    damage ? `: ${damage.message}` : ""
  }`;
  return new RsError("checksum", message, { hint: "It is damaged, or not the release that was meant." }, damage);
}

/** Adds a path to a base URL, ahead of any query, which may hold a token that every request needs. */
export function appendPath(base: string, path: string): string {
  const { url, userinfo } = splitUserinfo(base);
  const joined = url.replace(/\/*(?=\?|$)/, () => `/${path}`);
  return userinfo === undefined ? joined : joined.replace("://", () => `://${userinfo}@`);
}
