import type { BuildContext } from "../../core/context.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { cachedCopy, checkDownload, isCausedByDamage, obtain } from "../../core/fetch/downloads.ts";
import { hashFile, isFile, removeTree, replaceFile } from "../../core/fs/files.ts";
import { nameOf, parentOf } from "../../core/paths.ts";
import { readText } from "../../core/text.ts";
import { isSha256, parseCpanPath } from "./checksums.ts";
import { Mirror } from "./mirror.ts";
import type { CpanOptions } from "./options.ts";
import type { PackageIndex, Row } from "./package_index.ts";
import { type Release, requestAt } from "./release.ts";

const DEFAULT_MIRROR = "https://www.cpan.org";

/** The user's mirrors, with failover. */
export class Mirrors implements Disposable {
  readonly all: Mirror[];
  readonly #down = new Map<Mirror, RsError>();
  readonly #fetched = new Map<string, Promise<string>>();
  readonly #warned = new Set<string>();

  constructor(readonly context: BuildContext, readonly options: CpanOptions) {
    const urls = [options.mirror ?? []].flat();
    this.all = (urls.length > 0 ? urls : [DEFAULT_MIRROR]).map((url) => new Mirror(context, url, !!options.refresh));
  }

  /** The indexes of the mirrors that answer, in order. Each is loaded only when the caller gets to it. */
  async *indexes(): AsyncGenerator<[Mirror, PackageIndex]> {
    let reached = false;
    for (const mirror of this.all) {
      const index = await mirror.index().catch((error) => void this.#markDown(mirror, error));
      reached ||= index !== undefined;
      // Failures are warnings once a mirror has answered. If none does, they are the error.
      if (reached) { for (const error of this.#down.values()) this.#warn(error.message); }
      if (index) yield [mirror, index];
    }
    if (!reached) throw mergeErrors([...this.#down.values()]);
  }

  /** Each mirror's row for a module, in order. */
  async *rows(module: string): AsyncGenerator<Row & { mirror: string }> {
    for await (const [mirror, index] of this.indexes()) {
      const row = index.find(module);
      if (row) yield { ...row, mirror: mirror.url };
    }
  }

  /** Every module's row, from the first mirror that has it. */
  async allRows(): Promise<(Row & { mirror: string })[]> {
    const rows = new Map<string, Row & { mirror: string }>();
    for await (const [{ url }, index] of this.indexes()) {
      for (const row of index.rows()) rows.getOrInsert(row.module, Object.assign(row, { mirror: url }));
    }
    return [...rows.values()];
  }

  /**
   * A release's hash, which the build cache is keyed by, so it has to be that of the file that `fetch` gives. A server's
   * `CHECKSUMS` may be stale, and another mirror may stand in, so the listed hash is used only where neither can happen
   * or nothing can be fetched.
   */
  async identify(release: Release & { path: string }): Promise<string> {
    const [first] = this.inOrder(release);
    const received = this.#readReceipt(first, release.path);
    if (received) return received;
    const listed = first.folder || this.context.offline
      ? await this.#findListedHash(first, release.path).catch(() => undefined)
      : undefined;
    if (listed && this.all.length === 1) return listed;
    return await this.fetch(release).then(hashFile, (error) => listed ?? Promise.reject(error));
  }

  /**
   * Downloads a release, checked against `CHECKSUMS`. A mirror that is down, lacks it, or sends an error page or a
   * damaged archive gives way to the next. A sound archive with the wrong hash is fatal, since someone has changed it.
   */
  fetch(release: Release & { path: string }): Promise<string> {
    const key = JSON.stringify([release.path, release.sha256, release.mirror]);
    return this.#fetched.getOrInsertComputed(key, () => this.#fetchFromAny(release));
  }

  [Symbol.dispose](): void {
    for (const mirror of this.all) mirror[Symbol.dispose]();
  }

  async #fetchFromAny(release: Release & { path: string }): Promise<string> {
    const faults: RsError[] = [];
    for (const mirror of this.inOrder(release)) {
      try {
        const file = await this.#fetchFrom(mirror, release);
        for (const fault of faults) this.#warn(fault.message);
        return file;
      } catch (error) {
        checkAborted(this.context.signal);
        if (!(error instanceof RsError)) throw error;
        if (!allowsFailover(error)) throw explainMismatch(error, release);
        faults.push(error);
      }
    }
    const archived = await (await import("./backpan.ts")).fetchFromArchive(this.context, this.options, release, faults);
    if (archived) return archived;
    throw mergeErrors(faults);
  }

  async #fetchFrom(mirror: Mirror, { path, sha256: known }: Release & { path: string }): Promise<string> {
    const urls = [mirror.locate(`authors/id/${path}`)];
    const earlier = known ?? this.#readReceipt(mirror, path);
    if (earlier && isFile(cachedCopy(this.context, { urls, sha256: earlier }))) {
      return await obtain(this.context, { urls, sha256: earlier });
    }
    for (let again = !mirror.folder && !known;; again = false) {
      const sha256 = known ?? await this.#findListedHash(mirror, path);
      // Without a hash, only a new download shows whether the mirror's file has changed.
      if (!sha256 && mirror.refresh && !this.context.offline) removeTree(cachedCopy(this.context, { urls }));
      try {
        const file = await obtain(this.context, { urls, sha256 });
        // `obtain` leaves a local file's damage for the build to find, which is too late to try another mirror.
        if (!sha256 && mirror.folder && this.all.length > 1) await checkDownload(this.context, file, urls[0]);
        if (!sha256) this.#warn(`${mirror.url} has no CHECKSUMS entry for ${path}, so it is unchecked`);
        else if (!mirror.folder) replaceFile(mirror.locateReceipt(path), sha256);
        return file;
      } catch (error) {
        if (!again || !(error instanceof RsError) || error.code !== "checksum") throw error;
        // A mirror that is being updated may serve a new release with an old CHECKSUMS, so both are fetched again.
        mirror.forgetChecksums(parentOf(path));
      }
    }
  }

  async #findListedHash(mirror: Mirror, path: string): Promise<string | undefined> {
    // Offline, a mirror that had no such file cannot be told from one that was never asked.
    const table = await mirror.checksums(parentOf(path)).catch((error) =>
      this.context.offline ? undefined : Promise.reject(error)
    );
    const entry = table?.get(nameOf(path));
    const where = `The CHECKSUMS beside ${path} on ${mirror.url}`;
    const folder = entry?.cpan_path && parseCpanPath(entry.cpan_path);
    if (folder && !path.startsWith(`${folder}/`)) throw new RsError("checksum", `${where} are those of ${folder}`);
    const sha256 = entry?.sha256?.toLowerCase();
    if (sha256 !== undefined && !isSha256(sha256)) throw new RsError("checksum", `${where} have a malformed sha256`);
    return sha256;
  }

  /** A release never changes, so a copy that was checked once needs no network. */
  #readReceipt(mirror: Mirror, path: string): string | undefined {
    if (mirror.folder || mirror.refresh && !this.context.offline || !isFile(mirror.locateReceipt(path))) return;
    const sha256 = readText(mirror.locateReceipt(path));
    const wanted = { urls: [mirror.locate(`authors/id/${path}`)], sha256 };
    return isSha256(sha256) && isFile(cachedCopy(this.context, wanted)) ? sha256 : undefined;
  }

  /** The mirror whose index named the release comes first, and those that have failed come last. */
  protected inOrder({ mirror: preferred }: Release): Mirror[] {
    const rank = (mirror: Mirror): number =>
      this.#down.has(mirror) || mirror.failing ? 2 : mirror.url === preferred ? 0 : 1;
    return this.all.toSorted((a, b) => rank(a) - rank(b));
  }

  #markDown(mirror: Mirror, error: unknown): void {
    checkAborted(this.context.signal);
    if (!(error instanceof RsError) || error.code === "io") throw error;
    this.#down.set(mirror, error);
  }

  #warn(message: string): void {
    if (!this.#warned.has(message)) this.context.emit({ type: "warning", message });
    this.#warned.add(message);
  }
}

function allowsFailover(error: RsError): boolean {
  if (error.code === "checksum") return isCausedByDamage(error);
  return ["download", "not-found", "bad-input", "bad-archive"].includes(error.code);
}

/** A release with both a path and a URL is MetaCPAN's answer, whose hash a private mirror's patched copy cannot have. */
function explainMismatch(error: RsError, { path, url, sha256 }: Release & { path: string }): RsError {
  if (error.code !== "checksum" || !url || !sha256) return error;
  const hint = `That hash is MetaCPAN's. If the mirror's copy is patched on purpose, ask for ${requestAt(path)}`;
  return new RsError(error.code, error.message, { ...error.details, hint }, error);
}

/** The first error, with the messages of the others beneath it. */
function mergeErrors([first, ...rest]: RsError[]): RsError {
  return new RsError(first.code, first.message, {
    hint: first.details.hint,
    output: rest.map((error) => error.message),
  });
}
