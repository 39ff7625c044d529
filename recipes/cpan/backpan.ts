// Authors delete old releases from CPAN and its mirrors. BackPAN and MetaCPAN keep every upload, at the same path.

import type { BuildContext } from "../../core/context.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { obtain } from "../../core/fetch/downloads.ts";
import { redactUrl } from "../../core/secrets.ts";
import { askMetacpan, hasOwnMirrors, type Query } from "./metacpan.ts";
import type { CpanOptions } from "./options.ts";
import { type Range, toExactRange } from "./range.ts";
import type { Release } from "./release.ts";

const PUBLIC_ARCHIVES = ["https://cpan.metacpan.org", "https://backpan.perl.org"];

type MirroredRelease = Release & { path: string };

/** Downloads a release that no mirror supplied. Undefined if no archive does either; `faults` then gains the reason. */
export async function fetchFromArchive(
  context: BuildContext,
  options: CpanOptions,
  release: MirroredRelease,
  faults: RsError[],
): Promise<string | undefined> {
  try {
    const { urls, sha256 } = await locateInArchive(context, options, release);
    if (urls.length === 0) return;
    const file = await obtain(context, { urls, sha256 });
    const unchecked = sha256 ? "" : ", with no checksum";
    const message = `No mirror supplied ${release.path}, so it comes from ${redactUrl(urls[0])}${unchecked}`;
    context.emit({ type: "warning", message });
    return file;
  } catch (error) {
    checkAborted(context.signal);
    if (!(error instanceof RsError) || !["download", "not-found", "bad-input"].includes(error.code)) throw error;
    faults.push(error);
  }
}

/** The public archives' addresses for a path. There are none for a user who named mirrors. */
export function listPublicUrls(options: CpanOptions, path: string): string[] {
  return hasOwnMirrors(options) ? [] : PUBLIC_ARCHIVES.map((archive) => `${archive}/authors/id/${encodePath(path)}`);
}

async function locateInArchive(
  context: BuildContext,
  options: CpanOptions,
  release: MirroredRelease,
): Promise<{ urls: string[]; sha256?: string }> {
  const fallbacks = listPublicUrls(options, release.path);
  const { url, sha256 } = release.url ? release : await askForAddress(context, options, release).catch((error) => {
    checkAborted(context.signal);
    // The public archives do not depend on the API.
    return fallbacks.length > 0 ? { url: undefined, sha256: undefined } : Promise.reject(error);
  });
  return { urls: [...new Set([url ?? [], fallbacks].flat())], sha256: release.sha256 ?? sha256 };
}

/** MetaCPAN cannot be asked by path. An answer that names another release still shows where its archive is. */
async function askForAddress(
  context: BuildContext,
  options: CpanOptions,
  { name, version, path, provides }: MirroredRelease,
): Promise<Pick<Release, "url" | "sha256">> {
  const range: Range = toExactRange(version.replace(/-TRIAL\d*$/, ""));
  const queries: Query[] = [{ distribution: name, range }, provides ?? { module: name.replaceAll("-", "::"), range }];
  let archive: string | undefined;
  for (const query of range.length > 0 ? [...queries, { distribution: name, range: [] }] : queries) {
    const answer = await askMetacpan(context, options, query);
    if (answer?.path === path) return answer;
    archive ??= answer?.url.slice(0, -answer.path.length);
  }
  return { url: archive && archive + encodePath(path) };
}

function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}
