import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFile, isFolder, linkOrCopy, makeFolders, removeTree, tempBeside } from "../fs/files.ts";
import type { Manifest } from "./manifest.ts";
import { readDigest, readManifest } from "./package_reader.ts";
import { Readers } from "./readers.ts";

/** One exact package. An oid alone is not: it can be built again, or amended. */
export interface Revision {
  oid: string;
  digest: string;
  /** With this, the build cache can stand in for a file that the pool has lost. */
  build?: { key?: string };
}

/** A package file that was found and opened. */
export interface Located {
  file: string;
  manifest: Manifest;
}

/**
 * The folder of package files. `<oid>.rs` is each package's current revision. Superseded ones move to `.revisions/`,
 * so no package file is ever overwritten. New ones wait there too, in a folder that goes if their transaction fails.
 */
export class Pool {
  readonly revisions: string;
  /** By a file's path and stamp. */
  readonly #digests = new Map<string, string>();
  /** By digest, so that a package is held once, whatever files it has. */
  readonly #manifests = new Map<string, Manifest>();
  readonly #borrowed = new Map<string, string>();
  #incoming: string;
  #onWrite?: () => void;

  /** `findSpare` gives a fallback file for a revision, such as the build cache's. */
  constructor(readonly folder: string, readonly findSpare?: (revision: Revision) => string | undefined) {
    this.#incoming = this.revisions = `${folder}/.revisions`;
  }

  /** Keeps what is added apart, for transaction `id`. `onWrite` is called before anything is written there. */
  within(id: string, onWrite?: () => void): this {
    this.#incoming = `${this.revisions}/incoming-${id}`;
    this.#onWrite = onWrite;
    return this;
  }

  /** Where a package's current revision is. */
  currentPath(oid: string): string {
    return `${this.folder}/${oid}.rs`;
  }

  /** Where a revision is while it is not the current one. */
  revisionPath({ oid, digest }: Revision): string {
    return `${this.revisions}/${oid}@${digest.slice(0, 16)}.rs`;
  }

  /** Where a revision is from when it is added until its transaction ends. */
  incomingPath(revision: Revision): string {
    return this.#incoming + this.revisionPath(revision).slice(this.revisions.length);
  }

  /** A folder on the pool's file system for packages being written. */
  scratch(): string {
    this.#onWrite?.();
    makeFolders(this.#incoming);
    // What is half written there has not been given its own mode yet.
    if (this.#incoming !== this.revisions) disk.chmod(this.#incoming, disk.lstat(this.#incoming)!.mode & ~0o007);
    return this.#incoming;
  }

  /** Takes in a package file. A user's file is copied, since they may go on to change it. */
  add(revision: Revision, file: string, how: "link" | "copy"): void {
    const temp = tempBeside(`${this.scratch()}/package`);
    try {
      (how === "link" ? linkOrCopy : copyNode)(file, temp);
      disk.rename(temp, this.incomingPath(revision));
    } finally {
      removeTree(temp);
    }
  }

  /** Keeps the packages that the transaction added, once it has committed. Safe to repeat after a crash. */
  keepIncoming(): void {
    if (!isFolder(this.#incoming)) return;
    for (const { name } of disk.list(this.#incoming)) {
      if (name.endsWith(".rs")) disk.rename(`${this.#incoming}/${name}`, `${this.revisions}/${name}`);
    }
    disk.sync(this.revisions);
  }

  /** Gives what the transaction added to another one too. */
  shareIncoming(successor: Pool): void {
    const names = isFolder(this.#incoming) ? disk.list(this.#incoming).map(({ name }) => name) : [];
    for (const name of names.filter((it) => it.endsWith(".rs"))) {
      linkOrCopy(`${this.#incoming}/${name}`, `${successor.scratch()}/${name}`);
    }
  }

  /** Deletes what the transaction added and did not keep, whole or half written. */
  dropIncoming(): void {
    if (this.#incoming !== this.revisions) removeTree(this.#incoming);
  }

  /** For a dry run: reads a revision from a file that stays where it is. */
  borrow(revision: Revision, file: string): void {
    this.#borrowed.set(this.revisionPath(revision), file);
  }

  /** Finds a revision, or says why it cannot be had. */
  locate(revision: Revision): Located {
    let fault: RsError | undefined;
    const superseded = this.revisionPath(revision);
    const own = [
      this.#borrowed.get(superseded) ?? this.incomingPath(revision),
      superseded,
      this.currentPath(revision.oid),
    ];
    for (const file of [...own, this.findSpare?.(revision)]) {
      if (file === undefined || !isFile(file)) continue;
      try {
        const manifest = this.#readManifest(file, revision);
        if (manifest) return { file, manifest };
        fault ??= new RsError("bad-package", `${file} is not the package that was installed as ${revision.oid}`);
      } catch (error) {
        if (!(error instanceof RsError)) throw error;
        fault ??= error;
      }
    }
    throw fault ?? new RsError("bad-package", `The package ${this.currentPath(revision.oid)} is missing`, {
      hint: "rs verify --repair builds it again if it has a recipe. Otherwise, put it back from a backup.",
    });
  }

  /** Makes a revision's file, and the spare one, no more readable than what is in them. */
  protect(revision: Revision): void {
    const { file, manifest: { about, entries } } = this.locate(revision);
    const readers = new Readers(about, entries);
    for (const copy of [file, this.findSpare?.(revision) ?? file]) readers.restrict(copy);
  }

  /** Whether a revision's manifest can be read. */
  has(revision: Revision): boolean {
    return attempt(() => this.locate(revision)) !== undefined;
  }

  /** Whether the pool itself has a file for a revision. It is not opened. */
  hasFile(revision: Revision): boolean {
    return [this.currentPath(revision.oid), this.revisionPath(revision), this.incomingPath(revision)].some(isFile);
  }

  /** Makes a revision the current one. Safe to repeat after a crash. */
  publish(revision: Revision): void {
    const [waiting, current] = [this.revisionPath(revision), this.currentPath(revision.oid)];
    if (!isFile(waiting)) return;
    if (isFile(current)) {
      const digest = attempt(() => readDigest(current)) ?? `damaged-${Date.now() % 1e8}`;
      const superseded = { oid: revision.oid, digest };
      if (digest !== revision.digest) {
        this.add(superseded, current, "link");
        disk.rename(this.incomingPath(superseded), this.revisionPath(superseded));
        disk.sync(this.revisions);
      }
    }
    disk.rename(waiting, current);
    // rename does nothing when both names are links to one file.
    removeTree(waiting);
  }

  /** Deletes a revision, and no other package under the same oid. */
  erase(revision: Revision): void {
    removeTree(this.revisionPath(revision));
    const current = this.currentPath(revision.oid);
    if (attempt(() => readDigest(current)) === revision.digest) removeTree(current);
  }

  /** Undefined if the file is another package. */
  #readManifest(file: string, { digest }: Revision): Manifest | undefined {
    const found = this.#digests.getOrInsertComputed(`${file}:${disk.lstat(file)?.stamp}`, () => {
      if (this.#manifests.has(digest)) return readDigest(file);
      const manifest = readManifest(file);
      this.#manifests.set(manifest.digest, manifest);
      return manifest.digest;
    });
    return found === digest ? this.#manifests.getOrInsertComputed(digest, () => readManifest(file)) : undefined;
  }
}
