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
import { isReleasePath, type Release, releaseAt } from "./release.ts";
import type { Prerequisite } from "./request.ts";

const DEFAULT_API = "https://fastapi.metacpan.org";

/** Asks MetaCPAN for a release that the index does not list. A user who chose mirrors is sent nowhere else. */
export async function askMetacpan(
  context: BuildContext,
  options: CpanOptions,
  wanted: Prerequisite,
): Promise<Release | undefined> {
  const ownMirrors = [options.mirror ?? []].flat().length > 0;
  const api = options.metacpan ?? (ownMirrors ? undefined : DEFAULT_API);
  if (!api) return;
  const range = wanted.range.map(({ operator, version }) => operator + version).join(",");
  const url = `${api.replace(/(\/v1)?\/*$/, "")}/v1/download_url/${wanted.module}?version=${encodeURIComponent(range)}`;
  const file = `${context.layout.home}/indexes/metacpan/${sha256(url).slice(0, 24)}.json`;
  if (!(context.offline && isFile(file)) && (await download(context, url, file)).status !== 200) return;

  const { download_url: address, checksum_sha256: hash } = tableOf(parseJson(readText(file)));
  const path = typeof address === "string" ? /^https?:\/\/.*?\/authors\/id\/(.+)$/.exec(address)?.[1] : undefined;
  if (!path || !isReleasePath(path)) {
    throw new RsError("download", `${redactUrl(url)} gave an answer that names no release`);
  }
  const known = isSha256(hash) ? hash : undefined;
  // An old release may have left the mirrors, and MetaCPAN keeps them all.
  return { ...releaseAt(path), sha256: known, url: ownMirrors ? undefined : String(address) };
}
