import { RsError } from "../error.ts";
import type { Network } from "../fetch/client.ts";
import { appendPath, localPath } from "../fetch/downloads.ts";
import { download, fetchSize, upload } from "../fetch/http.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFile, isFolder, makeFolders, removing, tempBeside } from "../fs/files.ts";
import { redactUrl } from "../secrets.ts";

/** A flat folder of static files: a directory, or whatever serves GET and PUT. */
export class Remote {
  /** For messages. */
  readonly label: string;
  readonly #folder?: string;
  readonly #url: string;

  constructor(readonly network: Network, url: string) {
    this.#url = url;
    this.#folder = localPath(url);
    this.label = redactUrl(url).replace(/\/+$/, "");
    if (!this.#folder && !(/^https?:\/\//.test(url) && URL.canParse(this.label))) {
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
    // A line for every package's lookup would drown the progress.
    const quiet: Network = { ...this.network, emit: (event) => event.type !== "download" && this.network.emit(event) };
    return (await download(quiet, appendPath(this.#url, name), to, { optional: true })).status === 200;
  }

  /** Whether it has a file of the same size as `like` under a name. */
  async has(name: string, like: string): Promise<boolean> {
    const { size } = Deno.statSync(like);
    if (this.#folder) return disk.lstat(`${this.#folder}/${name}`)?.size === size;
    return await fetchSize(this.network, appendPath(this.#url, name)) === size;
  }

  /** Creates the folder of a local cache. */
  create(): void {
    if (this.#folder) makeFolders(this.#folder);
  }

  /** Stores a file under a name, so that readers see all of it or none. */
  async put(name: string, from: string): Promise<void> {
    if (!this.#folder) return await upload(this.network, appendPath(this.#url, name), from);
    const temp = tempBeside(`${this.#folder}/${name}`);
    using _temp = removing(temp);
    copyNode(from, temp);
    disk.rename(temp, `${this.#folder}/${name}`);
  }
}
