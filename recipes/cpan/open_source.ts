import { cachedCopy, localPath, obtain } from "../../core/fetch/downloads.ts";
import { gitSource } from "../../core/fetch/git_source.ts";
import { archiveSource, folderSource, type Source } from "../../core/fetch/source.ts";
import { hashFile, isFile, readBytes, replaceFile } from "../../core/fs/files.ts";
import { Processes } from "../../core/process/processes.ts";
import { redactUrl } from "../../core/secrets.ts";
import { readText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { inspect, peek } from "./inspect.ts";
import { isCommit, type Release } from "./release.ts";
import type { CpanRequest } from "./request.ts";

/** A request that names a distribution which is on no mirror. */
export type SourceRequest = CpanRequest & { kind: "archive" | "git" | "folder" };

/** Fetches an archive, a repository or a folder, and finds out which release it is. */
export async function openSource(cpan: Cpan, request: SourceRequest): Promise<{ release: Release; source: Source }> {
  if (request.kind === "folder") {
    const source = folderSource(request.path);
    return { release: await inspect(cpan, source, request.path), source };
  }
  const { url } = request;
  const git = request.kind === "git" && { commit: await findCommit(cpan, url, request.ref), ref: request.ref };
  const source = git ? gitSource(url, git.commit) : archiveSource({ urls: [url] });
  const release = { ...await inspect(cpan, source, redactUrl(url)), url, ...git };
  if (!git && !localPath(url)) await cacheByHash(cpan, url);
  return { release, source };
}

async function findCommit(cpan: Cpan, url: string, ref?: string): Promise<string> {
  await using processes = new Processes();
  const source = gitSource(url, ref);
  const identity = await source.identify({ context: cpan.context, processes });
  // Only a clone can expand an abbreviated commit.
  return isCommit(identity) ? identity : await peek(cpan, source, (top) => readText(`${top}/.git/HEAD`).trim());
}

/** Later commands know the archive by its hash, and by a URL without the credentials that it may need. */
async function cacheByHash({ context }: Cpan, url: string): Promise<void> {
  const file = await obtain(context, { urls: [url] });
  const copy = cachedCopy(context, { urls: [url], sha256: hashFile(file) });
  if (!isFile(copy)) replaceFile(copy, readBytes(file));
}
