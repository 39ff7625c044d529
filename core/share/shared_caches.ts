import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import { removeTree, tempBeside } from "../fs/files.ts";
import { extract } from "../pool/package_reader.ts";
import { Semaphore } from "../semaphore.ts";
import { type BuildCache, type CachedBuild, parseBuild } from "./build_cache.ts";
import { isSigned } from "./keys.ts";
import { readListing } from "./listing.ts";
import { Remote } from "./remote.ts";

const REQUESTS_AT_ONCE = 8;

/** A build that a shared cache has, under a trusted signature. */
export interface Offer {
  built: CachedBuild;
  /** Brings it into the local cache, and says whether that went well. */
  fetch(): Promise<boolean>;
}

/** The caches that are asked before any build. Whatever is wrong with one costs a warning and a local build. */
export class SharedCaches {
  readonly #remotes: Set<Remote>;
  readonly #slots = new Semaphore(REQUESTS_AT_ONCE);
  readonly #warned = new Set<string>();

  constructor(readonly context: BuildContext, readonly local: BuildCache) {
    const remotes = context.caches.map((url) => new Remote(context, url));
    this.#remotes = new Set(remotes.filter(({ isLocal }) => isLocal || !context.offline));
  }

  async *offers(key: string, oid: string): AsyncGenerator<Offer> {
    for (const remote of this.#remotes) {
      const listed = await this.#guard(remote, () => readListing(remote, key, this.local.folder));
      for (const { record, signer, signature } of listed ?? []) {
        if (!this.context.trustedKeys.includes(signer)) {
          this.#warn(
            `${remote.label} has builds signed by ${signer.slice(0, 60)}, which is not among the profile's trustedKeys`,
          );
          continue;
        }
        const built = await isSigned(signer, signature, record) ? parseBuild(record) : undefined;
        if (built?.build.key === key && built.oid === oid) {
          yield {
            built,
            fetch: async () => !!await this.#guard(remote, () => this.#fetch(remote, built)),
          };
        } else this.#warn(`${remote.label} has a build of ${oid} whose signature is not right for it`);
      }
    }
  }

  async #fetch(remote: Remote, built: CachedBuild): Promise<true> {
    const file = tempBeside(`${this.local.folder}/package`);
    const fault = (cause: string): RsError =>
      new RsError("bad-package", `The package of ${built.oid} in ${remote.label} is ${cause}`);
    try {
      if (!await remote.get(`${built.digest}.rs`, file)) throw fault("missing");
      if (extract(file).digest !== built.digest) throw fault("not the one that was signed");
      this.local.add(built, file);
      return true;
    } catch (error) {
      throw error instanceof RsError && error.message.includes(file) && error.code !== "io" ? fault("damaged") : error;
    } finally {
      removeTree(file);
    }
  }

  /** A cache that cannot be reached is not asked again. */
  #guard<T>(remote: Remote, work: () => Promise<T>): Promise<T | undefined> {
    return this.#slots.run(async () => {
      try {
        return this.#remotes.has(remote) ? await work() : undefined;
      } catch (error) {
        checkAborted(this.context.signal);
        if (!(error instanceof RsError)) throw error;
        if (error.code !== "download") this.#warn(error.message);
        else if (this.#remotes.delete(remote)) this.#warn(`The cache ${remote.label} is not used: ${error.message}`);
      }
    });
  }

  #warn(message: string): void {
    if (!this.#warned.has(message)) this.context.emit({ type: "warning", message });
    this.#warned.add(message);
  }
}
