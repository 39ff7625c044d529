import type { BuildContext } from "../../core/context.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { appendPath, checkDownload, localPath } from "../../core/fetch/downloads.ts";
import type { DownloadOptions, DownloadResult } from "../../core/fetch/http.ts";
import { disk } from "../../core/fs/disk.ts";
import { isFile, removeTree, tempBeside } from "../../core/fs/files.ts";
import { sha256 } from "../../core/hash.ts";
import { realPath } from "../../core/layout.ts";
import { resolve } from "../../core/posix.ts";
import { redactUrl, splitUserinfo } from "../../core/secrets.ts";
import { readText } from "../../core/text.ts";
import { type Checksums, parseChecksums } from "./checksums.ts";
import { PackageIndex, readCompressedText } from "./package_index.ts";

const INDEX = "modules/02packages.details.txt";
const DAY_MS = 86_400_000;

/** One CPAN mirror, and what is cached of it. */
export class Mirror implements Disposable {
  /** Its folder, or its URL without credentials, which is fit to show and to store. */
  readonly url: string;
  /** Set for a mirror on this machine, which is read in place. */
  readonly folder?: string;
  /** A request to it has failed in spite of retries, so other mirrors are asked first. */
  failing = false;
  /** The URL as the user gave it, with any credentials. */
  readonly #address: string;
  readonly #cache: string;
  #index?: Promise<PackageIndex>;
  #opened?: PackageIndex;
  readonly #checksums = new Map<string, Promise<Checksums | undefined>>();

  constructor(readonly context: BuildContext, given: string, readonly refresh: boolean) {
    const remote = /^https?:\/\//.test(given);
    if (/^\w+:\/\//.test(given) && !(/^(https?|file):/.test(given) && URL.canParse(redactUrl(given)))) {
      throw new RsError("usage", `The mirror ${redactUrl(given)} is not an https, http or file URL`);
    }
    this.folder = remote ? undefined : realPath(localPath(given) ?? resolve(given));
    this.url = this.folder ?? redactUrl(given).replace(/\/+$/, "");
    this.#address = given;
    const key = this.folder ?? splitUserinfo(given).url.replace(/\/+$/, "");
    this.#cache = `${context.layout.home}/indexes/${sha256(key).slice(0, 16)}`;
  }

  /** The path or URL of one of its files. It may hold credentials. */
  locate(path: string): string {
    if (this.folder) return `${this.folder}/${path}`;
    return appendPath(this.#address, path.split("/").map(encodeURIComponent).join("/"));
  }

  /** Its `02packages`, checked for changes at most once a day. */
  index(): Promise<PackageIndex> {
    return this.#index ??= this.#loadIndex().then((index) => this.#opened = index);
  }

  /**
   * One of its small, optional files, fetched at most once a day unless `fresh`. Undefined if it has none. An error
   * page, a damaged gzip file, or a file for which `check` throws, is an error and is not cached.
   */
  async file(path: string, fresh = this.refresh, check?: (file: string) => unknown): Promise<string | undefined> {
    const url = this.locate(path);
    if (this.folder) return [url].find(isFile);
    const cached = `${this.#cache}/${path}`;
    if (isFile(cached) && (this.context.offline || !fresh && isRecent(cached))) return cached;
    const { status } = await this.#download(url, cached, {
      optional: true,
      check: async (file) => {
        await check?.(file);
        await checkDownload(this.context, file, url);
        if (path.endsWith(".gz")) readCompressedText(file, redactUrl(url));
      },
    });
    return status === 200 ? cached : undefined;
  }

  /** A folder's current checksums, or offline the cached ones. Undefined if it has none. */
  checksums(folder: string): Promise<Checksums | undefined> {
    return this.#checksums.getOrInsertComputed(folder, async () => {
      const path = `authors/id/${folder}/CHECKSUMS`;
      let table: Checksums | undefined;
      const parse = (file: string): Checksums => table ??= parseChecksums(readText(file), redactUrl(this.locate(path)));
      const file = await this.file(path, true, parse);
      return file === undefined ? undefined : parse(file);
    });
  }

  /** Makes the next call of `checksums` ask again. */
  forgetChecksums(folder: string): void {
    this.#checksums.delete(folder);
  }

  /** The file that records the hash with which a release was downloaded and checked. */
  locateReceipt(path: string): string {
    return `${this.#cache}/authors/id/${path}.sha256`;
  }

  [Symbol.dispose](): void {
    this.#opened?.[Symbol.dispose]();
  }

  async #download(url: string, file: string, options: DownloadOptions): Promise<DownloadResult> {
    try {
      const { download } = await import("../../core/fetch/http.ts");
      return await download(this.context, url, file, options);
    } catch (error) {
      this.failing ||= !this.context.offline;
      throw error;
    }
  }

  async #loadIndex(): Promise<PackageIndex> {
    const path = `${this.#cache}/packages`;
    const cached = PackageIndex.open(path);
    let index: PackageIndex | undefined;
    try {
      return index = this.folder ? this.#readLocalIndex(path, cached) : await this.#downloadIndex(path, cached);
    } catch (error) {
      checkAborted(this.context.signal);
      if (!cached || this.folder || !(error instanceof RsError)) throw error;
      this.context.emit({ type: "warning", message: `${error.message}; the cached index is used` });
      return index = cached;
    } finally {
      if (index !== cached) cached?.[Symbol.dispose]();
    }
  }

  #readLocalIndex(path: string, cached?: PackageIndex): PackageIndex {
    const source = [`${INDEX}.gz`, INDEX].map((name) => this.locate(name)).find(isFile);
    if (!source) throw new RsError("download", `${this.url} is no CPAN mirror: it has no ${INDEX}.gz`);
    const stamp = disk.lstat(realPath(source))?.stamp;
    return cached && cached.validators.stamp === stamp ? cached : PackageIndex.create(path, source, source, { stamp });
  }

  async #downloadIndex(path: string, cached?: PackageIndex): Promise<PackageIndex> {
    if (cached && (this.context.offline || !this.refresh && isRecent(path))) return cached;
    const { etag, modified } = cached?.validators ?? {};
    const conditions = { ...etag && { "if-none-match": etag }, ...modified && { "if-modified-since": modified } };
    const [url, temp] = [this.locate(`${INDEX}.gz`), tempBeside(path)];
    try {
      const { status, headers } = await this.#download(url, temp, { headers: conditions });
      if (status === 304 && cached) {
        disk.setMtime(path, Date.now());
        return cached;
      }
      if (status !== 200) {
        throw new RsError("download", `${this.url} is no CPAN mirror: it has no ${INDEX}.gz`);
      }
      const validators = {
        etag: headers.get("etag") ?? undefined,
        modified: headers.get("last-modified") ?? undefined,
      };
      return PackageIndex.create(path, temp, redactUrl(url), validators);
    } finally {
      removeTree(temp);
    }
  }
}

function isRecent(file: string): boolean {
  return Math.abs(Date.now() - (disk.lstat(file)?.mtime ?? 0)) < DAY_MS;
}
