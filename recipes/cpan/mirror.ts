import type { BuildContext } from "../../core/context.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { localPath } from "../../core/fetch/downloads.ts";
import { download } from "../../core/fetch/http.ts";
import { disk } from "../../core/fs/disk.ts";
import { isFile, removeTree, tempBeside } from "../../core/fs/files.ts";
import { sha256 } from "../../core/hash.ts";
import { realPath } from "../../core/layout.ts";
import { resolve } from "../../core/posix.ts";
import { redactUrl } from "../../core/secrets.ts";
import { readText } from "../../core/text.ts";
import { type Checksums, parseChecksums } from "./checksums.ts";
import { PackageIndex } from "./package_index.ts";

const INDEX = "modules/02packages.details.txt";
const DAY_MS = 86_400_000;

/** One CPAN mirror, and what is cached of it. */
export class Mirror implements Disposable {
  readonly url: string;
  /** Set for a mirror on this machine, which is read in place. */
  readonly folder?: string;
  /** A request to it has failed in spite of retries, so other mirrors are better asked first. */
  failing = false;
  readonly #cache: string;
  #index?: Promise<PackageIndex>;
  #opened?: PackageIndex;
  readonly #checksums = new Map<string, Promise<Checksums | undefined>>();

  constructor(readonly context: BuildContext, given: string, readonly refresh: boolean) {
    const remote = /^https?:\/\//.test(given);
    if (/^\w+:\/\//.test(given) && !(/^(https?|file):/.test(given) && URL.canParse(given))) {
      throw new RsError("usage", `The mirror ${redactUrl(given)} is not an https, http or file URL`);
    }
    this.folder = remote ? undefined : realPath(localPath(given) ?? resolve(given));
    this.url = this.folder ?? given.replace(/\/+$/, "");
    this.#cache = `${context.layout.home}/indexes/${sha256(this.url).slice(0, 16)}`;
  }

  /** The address of one of its files. */
  urlOf(path: string): string {
    return `${this.url}/${this.folder ? path : path.split("/").map(encodeURIComponent).join("/")}`;
  }

  index(): Promise<PackageIndex> {
    return this.#index ??= this.#loadIndex().then((index) => this.#opened = index);
  }

  /** One of its small files, fetched at most once a day. Undefined if it has none. */
  async file(path: string, fresh = this.refresh): Promise<string | undefined> {
    if (this.folder) return [this.urlOf(path)].find(isFile);
    const cached = `${this.#cache}/${path}`;
    if (isFile(cached) && (this.context.offline || !fresh && isRecent(cached))) return cached;
    return (await this.#download(this.urlOf(path), cached)).status === 200 ? cached : undefined;
  }

  /** A folder's checksums as they are now, or offline as they were. Undefined if it has none. */
  checksums(folder: string): Promise<Checksums | undefined> {
    return this.#checksums.getOrInsertComputed(folder, async () => {
      const path = `authors/id/${folder}/CHECKSUMS`;
      const file = await this.file(path, true);
      return file === undefined ? undefined : parseChecksums(readText(file), redactUrl(this.urlOf(path)));
    });
  }

  /** Makes the next call of `checksums` ask again. */
  forgetChecksums(folder: string): void {
    this.#checksums.delete(folder);
  }

  /** The file that remembers the hash under which a release was downloaded. */
  receiptOf(path: string): string {
    return `${this.#cache}/authors/id/${path}.sha256`;
  }

  [Symbol.dispose](): void {
    this.#opened?.[Symbol.dispose]();
  }

  async #download(url: string, file: string, headers?: Record<string, string>): ReturnType<typeof download> {
    try {
      return await download(this.context, url, file, headers);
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
      return index = this.folder ? this.#fromFolder(path, cached) : await this.#fromServer(path, cached);
    } catch (error) {
      checkAborted(this.context.signal);
      if (!cached || this.folder || !(error instanceof RsError)) throw error;
      this.context.emit({ type: "warning", message: `${error.message}; the cached index is used` });
      return index = cached;
    } finally {
      if (index !== cached) cached?.[Symbol.dispose]();
    }
  }

  #fromFolder(path: string, cached?: PackageIndex): PackageIndex {
    const source = [`${INDEX}.gz`, INDEX].map((name) => this.urlOf(name)).find(isFile);
    if (!source) throw new RsError("download", `${this.url} is no CPAN mirror: it has no ${INDEX}.gz`);
    const stamp = disk.lstat(realPath(source))?.stamp;
    return cached && cached.validators.stamp === stamp ? cached : PackageIndex.create(path, source, source, { stamp });
  }

  async #fromServer(path: string, cached?: PackageIndex): Promise<PackageIndex> {
    if (cached && (this.context.offline || !this.refresh && isRecent(path))) return cached;
    const { etag, modified } = cached?.validators ?? {};
    const conditions = { ...etag && { "if-none-match": etag }, ...modified && { "if-modified-since": modified } };
    const [url, temp] = [this.urlOf(`${INDEX}.gz`), tempBeside(path)];
    try {
      const { status, headers } = await this.#download(url, temp, conditions);
      if (status === 304 && cached) {
        disk.setMtime(path, Date.now());
        return cached;
      }
      if (status !== 200) {
        throw new RsError("download", `${redactUrl(this.url)} is no CPAN mirror: it has no ${INDEX}.gz`);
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
