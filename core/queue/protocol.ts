import { sha256 } from "../hash.ts";
import { PLATFORM } from "../platform.ts";
import type { CachedBuild } from "../share/build_cache.ts";
import { isSigned, type Signer } from "../share/keys.ts";
import type { Signed } from "../share/listing.ts";

// What clients and workers say to each other. Redis carries a job's signed order, and progress that is only displayed.
// All else lies in the shared cache, under names that the order or the signed answer gives:
//
// - `<digest>.rs`: a package, as for any shared build
// - `<sha256>.tar`: a folder of sources and recipe modules
// - `<ticket>.answer`: the signed answer to one job

/** Part of every queue's name, so that a job never reaches a worker that would read it in another way. */
export const PROTOCOL = 1;
/** Starts every key in Redis. */
export const PREFIX = "rs";

/** Starts the reason of a job that a worker would not take. */
export const REFUSED = "a worker refuses it";

/** The reason of a job that was stopped because no client wanted it any more. */
export const WITHDRAWN = "it was withdrawn";

/** Starts the reason of a job that a worker could not do, through no fault of the job's. */
export const TROUBLE = "a worker is in trouble";

/** What is to be done. */
export interface Order {
  kind: "build" | "test";
  /** For people, as in `rs worker status`. */
  label: string;
  /** The options that the worker opens its root with. */
  options: Record<string, unknown> & { root: string };
  /** The variables that the recipe names. */
  env: Record<string, string>;
  /** The hashes of folders that travel. Each one's `files` folder holds files under their own absolute paths. */
  folders: string[];
  /** The paths of those files. */
  files: string[];
  /** The hashes of files that the worker has to have by itself. */
  alike?: Record<string, string>;
  /** The digests of the packages that it needs. */
  packages: string[];
  /** What only its kind knows how to read. */
  details: unknown;
}

/** An order as it is signed. The ticket tells one run of a job from the next. */
export interface Ticket {
  id: string;
  ticket: string;
  order: Order;
}

/** What came of an order. */
export interface Answer<Result = unknown> {
  /** Why it cannot be done there, so that it has to be done at home. */
  declined?: string;
  result?: Result;
  /** A build that the worker has put in the cache. */
  built?: CachedBuild;
  /** The paths that the build looked for, and that the worker keeps from every job. */
  hidden?: string[];
  warnings: string[];
  /** By oid. */
  logs: Record<string, string>;
}

/** A worker, as it announces itself. */
export interface WorkerStatus {
  /** Its host's name and its process id. */
  name: string;
  platform: string;
  /** What else it can build for, such as its perls. */
  traits: string[];
  /** The public key that it signs with. */
  key: string;
  /** How many jobs it takes at once. */
  jobs: number;
  /** What it is working on. */
  running: string[];
  /** The queues that it takes jobs from. */
  queues: string[];
}

/** The queue of the jobs that need this platform, and a trait if any. */
export function nameQueue(trait = ""): string {
  return sha256(JSON.stringify([PROTOCOL, PLATFORM, trait])).slice(0, 16);
}

/** Signs a value. Its purpose is signed too, so that an answer can never pass for an order or for a cache's record. */
export async function seal(signer: Signer, purpose: "order" | "answer", value: unknown): Promise<Signed> {
  const record = JSON.stringify(value);
  return { record, signer: signer.publicKey, signature: await signer.sign(`${purpose} ${PROTOCOL}\n${record}`) };
}

/** The value, if one of these keys has signed it for this purpose. */
export async function unseal<T>(
  trusted: string[],
  purpose: "order" | "answer",
  signed: Signed,
): Promise<T | undefined> {
  const { record, signer, signature } = Object(signed);
  const isSound = trusted.includes(signer) && await isSigned(signer, signature, `${purpose} ${PROTOCOL}\n${record}`);
  return isSound ? JSON.parse(record) : undefined;
}
