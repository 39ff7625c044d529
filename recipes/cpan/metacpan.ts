import type { BuildContext } from "../../core/context.ts";
import { RsError } from "../../core/error.ts";
import { download } from "../../core/fetch/http.ts";
import { isFile } from "../../core/fs/files.ts";
import { sha256 } from "../../core/hash.ts";
import { redactUrl } from "../../core/secrets.ts";
import { readText } from "../../core/text.ts";
import { isSha256 } from "./checksums.ts";
import { parseJson, tableOf } from "./meta.ts";
import type { CpanOptions } from "./options.ts";
import { type Range, simplifyRange } from "./range.ts";
import { isReleasePath, type Release, releaseAt } from "./release.ts";

const DEFAULT_API = "https://fastapi.metacpan.org";

/** What MetaCPAN is asked for: a module or a distribution, at some versions. */
export type Query = ({ module: string } | { distribution: string }) & { range: Range };

/** The release that MetaCPAN names. Its `url` leads to an archive that keeps every upload. */
export type Answer = Release & { path: string; url: string };

/** Whether the user named mirrors, and so must not be sent to any host that they did not name. */
export function hasOwnMirrors({ mirror }: CpanOptions): boolean {
  return [mirror ?? []].flat().length > 0;
}

/** Asks MetaCPAN for a release. Undefined if it has none, or may not be asked. The caller checks the answer. */
export async function askMetacpan(
  context: BuildContext,
  options: CpanOptions,
  query: Query,
): Promise<Answer | undefined> {
  const api = options.metacpan ?? (hasOwnMirrors(options) ? undefined : DEFAULT_API);
  if (!api) return;
  const subject = "module" in query ? query.module : `distribution/${encodeURIComponent(query.distribution)}`;
  const versions = query.range.length > 0 ? `?version=${encodeURIComponent(formatVersions(query.range))}` : "";
  const url = `${api.replace(/(\/v1)?\/*$/, "")}/v1/download_url/${subject}${versions}`;
  const file = `${context.layout.home}/indexes/metacpan/${sha256(redactUrl(url)).slice(0, 24)}.json`;
  const read = (from: string): Answer => readAnswer(from, url);
  const found = context.offline ? isFile(file) : (await download(context, url, file, { check: read })).status === 200;
  return found ? read(file) : undefined;
}

function readAnswer(file: string, url: string): Answer {
  const { download_url: address, checksum_sha256: hash } = tableOf(parseJson(readText(file)));
  const path = typeof address === "string" ? /^https?:\/\/.*?\/authors\/id\/(.+)$/.exec(address)?.[1] : undefined;
  if (!path || !isReleasePath(path)) {
    throw new RsError("download", `${redactUrl(url)} gave an answer that names no release`);
  }
  return { ...releaseAt(path), path, url: String(address), sha256: isSha256(hash) ? hash : undefined };
}

/** MetaCPAN reads `==` only as the whole parameter, and of two bounds of one kind it keeps the last. */
export function formatVersions(range: Range): string {
  return simplifyRange(range).map(({ operator, version }) => operator + version).join(",");
}
