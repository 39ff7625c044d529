import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import { hashFile, isFile, removeTree } from "../fs/files.ts";
import { markUsed } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { fileURLToPath } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import { download } from "./http.ts";

/** A file to be had from any of several places. */
export interface Download {
  /** URLs or absolute paths, tried in order. */
  urls: string[];
  sha256?: string;
}

/** The last part of a URL or path. */
export function urlFileName(url: string): string {
  if (url.startsWith("/")) return url.slice(url.lastIndexOf("/") + 1);
  const name = url.replace(/[?#].*/s, "").replace(/.*\//s, "");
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
    throw new RsError("usage", `${url} is not the URL of a file on this machine`, {}, error);
  }
}

/** Where a download is kept. */
export function cachedCopy({ layout }: BuildContext, { urls: [url], sha256: hash }: Download): string {
  return `${layout.home}/downloads/${(hash ?? sha256(url)).slice(0, 24)}-${urlFileName(url).slice(-120)}`;
}

/** Finds a file in the distfiles or the cache, or else downloads it. Whichever it is, its hash is checked. */
export async function obtain(context: BuildContext, wanted: Download): Promise<string> {
  const remote = wanted.urls.filter((url) => !localPath(url));
  const cached = cachedCopy(context, wanted);
  const named = wanted.urls.filter((url) => !url.startsWith("/")).map(urlFileName);
  const distfile = context.distfiles.flatMap((folder) => named.map((name) => `${folder}/${name}`)).find(isFile);
  const mismatch = (file: string, from: string): RsError | undefined => {
    const found = wanted.sha256 && hashFile(file);
    if (found === wanted.sha256) return;
    return new RsError("checksum", `${redactUrl(from)} has the sha256 ${found}, and not ${wanted.sha256}`, {
      hint: "It is damaged, or not the release that was meant.",
    });
  };

  if (distfile) {
    const fault = mismatch(distfile, distfile);
    if (fault) throw fault;
    return distfile;
  }
  if (remote.length > 0 && isFile(cached) && !mismatch(cached, cached)) {
    markUsed(cached);
    return cached;
  }
  const faults: RsError[] = [];
  for (const url of wanted.urls) {
    const file = localPath(url) ?? cached;
    try {
      const there = file === cached ? (await download(context, url, cached)).status === 200 : isFile(file);
      if (!there) throw new RsError(file === cached ? "download" : "not-found", `${redactUrl(url)} does not exist`);
      const fault = mismatch(file, url);
      if (fault && file === cached) removeTree(cached);
      if (fault) throw fault;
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
  throw new RsError(worst.code, worst.message, { ...worst.details, output });
}
