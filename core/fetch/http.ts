import { checkAborted, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, removeTree, removing, tempBeside } from "../fs/files.ts";
import { dirname } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import { describeFetchError, describeStatus, type HttpRequest, type Network, send } from "./client.ts";

/** The largest upload that is held in memory. */
const LARGEST_BUFFERED_BYTES = 256 * 2 ** 20;

/** How a file is downloaded. */
export interface DownloadOptions {
  headers?: Record<string, string>;
  /** The file need not exist, so a 403 counts as a 404: S3 and its like answer so for a missing key. */
  optional?: boolean;
  /** Is given the downloaded file before it takes its place, and throws to refuse it. */
  check?: (file: string) => unknown;
}

/** How a download ended. With `304` or `404`, no file was written. */
export interface DownloadResult {
  status: 200 | 304 | 404;
  headers: Headers;
}

/** Downloads to `file`, which appears whole and checked, or not at all. */
export async function download(
  network: Network,
  url: string,
  file: string,
  { headers, optional, check }: DownloadOptions = {},
): Promise<DownloadResult> {
  if (network.offline) throw new RsError("download", `${redactUrl(url)} is not in the cache, and --offline was given`);
  network.emit({ type: "download", url: redactUrl(url) });
  const fail = (cause: string): RsError => new RsError("download", `Cannot download ${redactUrl(url)}: ${cause}`);
  const temp = tempBeside(file);
  using _temp = removing(temp);

  async function save(response: Response, keepAlive: () => void): Promise<DownloadResult> {
    const { status, headers } = response;
    if (status === 304) return { status, headers };
    const hidden = optional && status === 403 && !headers.has("retry-after");
    if (status === 404 || status === 410 || hidden) return { status: 404, headers };
    if (status !== 200) throw fail(describeStatus(response));
    makeFolders(dirname(file));
    // An earlier try may have broken off.
    removeTree(temp);
    using out = disk.open(temp, "create");
    for await (const chunk of response.body ?? []) {
      keepAlive();
      out.write(chunk);
    }
    return { status, headers };
  }

  const result = await send(network, { url, headers, follow: true }, save).catch(rethrowWith(network, fail));
  if (result.status === 200) {
    await check?.(temp);
    disk.rename(temp, file);
  }
  return result;
}

/** The size of the file at a URL. Undefined if the server does not tell it, for whatever reason. */
export async function fetchSize(network: Network, url: string): Promise<number | undefined> {
  if (network.offline) return;
  const read = ({ ok, headers }: Response): string | null => ok ? headers.get("content-length") : null;
  const length = await send(network, { url, method: "HEAD", follow: true }, read).catch(() => null);
  checkAborted(network.signal);
  return length === null ? undefined : Number(length);
}

/** Uploads a file by PUT. A redirect is a failure: it may turn the PUT into a GET, whose success would prove nothing. */
export async function upload(network: Network, url: string, file: string): Promise<void> {
  const fail = (cause: string): RsError => new RsError("download", `Cannot upload to ${redactUrl(url)}: ${cause}`);
  if (network.offline) throw fail("--offline was given");
  const { size } = Deno.statSync(file);
  const request: HttpRequest = {
    url,
    method: "PUT",
    // Object stores refuse a body of unknown length, and fetch gives none for a stream, even when told it.
    body: () => size > LARGEST_BUFFERED_BYTES ? Deno.openSync(file).readable : Deno.readFileSync(file),
    // A minute, and a second for every 100 kB.
    timeoutMs: 60_000 + Math.ceil(size / 100),
  };
  await send(network, request, (response) => {
    if (!response.ok) throw fail(describeStatus(response));
  }).catch(rethrowWith(network, fail));
}

function rethrowWith({ signal }: Network, fail: (cause: string) => RsError): (error: unknown) => never {
  return (error) => {
    checkAborted(signal);
    throw error instanceof RsError ? error : fail(describeFetchError(error));
  };
}
