import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, removeTree } from "../fs/files.ts";
import { extract, readManifest } from "../pool/package_reader.ts";
import { Thread } from "../thread.ts";

// A smaller package takes less time to unpack than to pass to another thread.
const LEAST_BYTES = 2 ** 16;

/** One package for the other thread. */
export interface Job {
  file: string;
  digest: string;
  folder: string;
  /** Set atomically by the worker when it starts the job, or by the main thread to cancel it, whichever is first. */
  taken: Int32Array;
}

/**
 * Unpacks large packages on another core while their dependencies are installed. It only saves time: a package that
 * it skips or fails on is unpacked again during staging, which reports any error.
 */
export class Unpacker implements AsyncDisposable {
  readonly #jobs = new Map<string, { job: Job; done?: Promise<boolean | undefined> }>();
  readonly #thread = new Thread<Job, boolean>(new URL("./unpacker_worker.ts", import.meta.url));

  /** Folders are made in `work`, and entered in `unpacked` under their package's digest. */
  constructor(readonly work: string, readonly unpacked: Map<string, string>) {}

  /** Says that a package is likely to arrive. */
  expect(digest: string, file: string): void {
    if (this.#jobs.has(digest) || (disk.lstat(file)?.size ?? 0) < LEAST_BYTES) return;
    const folder = `${this.work}/unpacked-${crypto.randomUUID()}`;
    const job: Job = { file, digest, folder, taken: new Int32Array(new SharedArrayBuffer(4)) };
    this.#jobs.set(digest, { job, done: this.#thread.run(job) });
  }

  /** Waits for a package's job if it has started, and otherwise cancels it. */
  async settle(digest: string): Promise<void> {
    const pending = this.#jobs.get(digest);
    if (!pending) return;
    if (take(pending.job)) pending.done = undefined;
    if (await pending.done && this.#jobs.delete(digest)) this.unpacked.set(digest, pending.job.folder);
  }

  /** Nothing may still be writing when the work folder is cleared away. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.#jobs.keys()].map((digest) => this.settle(digest)));
    this.#thread[Symbol.dispose]();
  }
}

/** The file for a manifest's entry in an unpacked folder. It has the entry's permissions, but no other metadata. */
export function unpackedFile(folder: string, index: number): string {
  return `${folder}/${index}`;
}

/** Does a job unless it was withdrawn, and says whether its folder now holds that very package, checked and whole. */
export function unpack(job: Job): boolean {
  if (!take(job)) return false;
  const { file, digest, folder } = job;
  try {
    const known = readManifest(file);
    if (known.digest !== digest) return false;
    makePrivate(folder);
    extract(file, { get: (_, index) => unpackedFile(folder, index) }, { known, withModes: true });
    return true;
  } catch {
    attempt(() => removeTree(folder));
    return false;
  }
}

/** Makes an owner-only folder, since staged files have their final modes but no parent folders to protect them. */
export function makePrivate(folder: string): void {
  makeFolders(folder);
  disk.chmod(folder, disk.lstat(folder)!.mode & ~0o077);
}

function take({ taken }: Job): boolean {
  return Atomics.exchange(taken, 0, 1) === 0;
}
