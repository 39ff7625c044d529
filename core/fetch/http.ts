import type { BuildContext } from "../context.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, removeTree, tempBeside } from "../fs/files.ts";
import { dirname } from "../posix.ts";
import { redactUrl } from "../secrets.ts";

const TRIES = 3;
const FIRST_PAUSE_MS = 250;
const SILENCE_MS = 30_000;

/** What a download needs to know. */
export type Network = Pick<BuildContext, "emit" | "signal" | "offline">;

/** Why a `fetch` failed, without the URL that Deno repeats. */
export function describeFetchError(error: unknown): string {
  return messageOf(error instanceof Error && error.cause || error).replace(/^error sending request.*?\): /, "");
}

/**
 * Downloads to `file`, which appears whole or not at all. A failure that may pass is tried again with backoff; Deno
 * itself honours the proxy variables. `304` and `404` are answers, and leave `file` alone.
 */
export async function download(
  network: Network,
  url: string,
  file: string,
  headers: Record<string, string> = {},
): Promise<{ status: 200 | 304 | 404; headers: Headers }> {
  if (network.offline) throw new RsError("download", `${redactUrl(url)} is not in the cache, and --offline was given`);
  network.emit({ type: "download", url: redactUrl(url) });
  for (let tried = 1;; tried++) {
    let cause: string;
    try {
      const response = await request(url, file, headers, network.signal);
      const status = response.status === 410 ? 404 : response.status;
      if (status === 200 || status === 304 || status === 404) return { status, headers: response.headers };
      cause = `the server answered ${status} ${response.statusText}`.trim();
      if (status < 500 && status !== 408 && status !== 429) tried = TRIES;
    } catch (error) {
      checkAborted(network.signal);
      if (error instanceof RsError) throw error;
      cause = describeFetchError(error);
    }
    if (tried >= TRIES) throw new RsError("download", `Cannot download ${redactUrl(url)}: ${cause}`);
    await new Promise((wake) => setTimeout(wake, FIRST_PAUSE_MS * 3 ** (tried - 1)));
  }
}

async function request(
  url: string,
  file: string,
  headers: Record<string, string>,
  outer: AbortSignal,
): Promise<Response> {
  const silence = new AbortController();
  const giveUp = (): void => silence.abort(new Error(`no answer for ${SILENCE_MS / 1000} s`));
  let timer = setTimeout(giveUp, SILENCE_MS);
  const temp = tempBeside(file);
  try {
    // Some servers label a .tar.gz as gzip-encoded, and undoing that would break its hash.
    const sent = { "accept-encoding": "identity", "user-agent": "rs", ...headers };
    const response = await fetch(url, { headers: sent, signal: AbortSignal.any([outer, silence.signal]) });
    if (response.status !== 200) {
      await response.body?.cancel();
      return response;
    }
    makeFolders(dirname(file));
    using out = disk.open(temp, "create");
    for await (const chunk of response.body ?? []) {
      clearTimeout(timer);
      timer = setTimeout(giveUp, SILENCE_MS);
      out.write(chunk);
    }
    disk.rename(temp, file);
    return response;
  } finally {
    clearTimeout(timer);
    removeTree(temp);
  }
}
