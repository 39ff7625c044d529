import { checkAborted, RsError } from "../error.ts";
import { localPath } from "../fetch/downloads.ts";
import { describeFetchError, download, type Network } from "../fetch/http.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFile, isFolder, makeFolders, removing, tempBeside } from "../fs/files.ts";
import { redactUrl } from "../secrets.ts";

/** The largest upload that is held in memory. */
const WHOLE_BYTES = 256 * 2 ** 20;

/** A flat folder of static files: a directory, or whatever serves GET and PUT. */
export class Remote {
  /** For messages. */
  readonly label: string;
  readonly #folder?: string;
  readonly #url: string;

  constructor(readonly network: Network, url: string) {
    this.#url = url.replace(/\/+$/, "");
    this.#folder = localPath(url);
    this.label = redactUrl(this.#url);
    if (!this.#folder && !(/^https?:\/\//.test(url) && URL.canParse(url))) {
      throw new RsError("usage", `The cache ${this.label} is not a folder, or an https, http or file URL`);
    }
  }

  get isLocal(): boolean {
    return this.#folder !== undefined;
  }

  /** Copies one of its files to `to`, and says whether it has it. */
  async get(name: string, to: string): Promise<boolean> {
    if (this.#folder) {
      if (!isFolder(this.#folder)) throw new RsError("download", `${this.#folder} is not a folder`);
      if (isFile(`${this.#folder}/${name}`)) copyNode(Deno.realPathSync(`${this.#folder}/${name}`), to);
      return isFile(to);
    }
    // A lookup for every package would drown the progress.
    const quiet = { ...this.network, emit: (): void => {} };
    return (await download(quiet, `${this.#url}/${name}`, to)).status === 200;
  }

  /** Whether it has a file of the same size as `like` under a name. */
  async has(name: string, like: string): Promise<boolean> {
    const { size } = Deno.statSync(like);
    if (this.#folder) return disk.lstat(`${this.#folder}/${name}`)?.size === size;
    const init = {
      method: "HEAD",
      headers: { "accept-encoding": "identity" },
      signal: AbortSignal.any([this.network.signal, AbortSignal.timeout(30_000)]),
    };
    const response = await fetch(`${this.#url}/${name}`, init).catch(() => undefined);
    return !!response?.ok && response.headers.get("content-length") === String(size);
  }

  /** Makes it ready for `put`. */
  create(): void {
    if (this.#folder) makeFolders(this.#folder);
  }

  /** Stores a file under a name, so that readers see all of it or none. */
  async put(name: string, from: string): Promise<void> {
    if (!this.#folder) return await this.#upload(name, from);
    const temp = tempBeside(`${this.#folder}/${name}`);
    using _temp = removing(temp);
    copyNode(from, temp);
    disk.rename(temp, `${this.#folder}/${name}`);
  }

  async #upload(name: string, from: string): Promise<void> {
    const { signal, offline } = this.network;
    const fail = (cause: string): RsError =>
      new RsError("download", `Cannot upload to ${this.label}/${name}: ${cause}`);
    if (offline) throw fail("--offline was given");
    using file = await Deno.open(from);
    const { size } = await file.stat();
    // Object stores refuse a body of unknown length, and fetch gives none for a stream, even when told it.
    const body = size > WHOLE_BYTES ? file.readable : await Deno.readFile(from);
    const response = await fetch(`${this.#url}/${name}`, {
      method: "PUT",
      body,
      // A redirect may turn the PUT into a GET, whose success would pass for the upload's.
      redirect: "manual",
      // A minute, and a second for every 100 kB.
      signal: AbortSignal.any([signal, AbortSignal.timeout(60_000 + Math.ceil(size / 100))]),
    })
      .catch((error) => {
        checkAborted(signal);
        throw fail(describeFetchError(error));
      });
    await response.body?.cancel();
    if (!response.ok) throw fail(`the server answered ${response.status} ${response.statusText}`.trim());
  }
}
