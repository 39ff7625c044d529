import { messageOf, RsError } from "../error.ts";
import { isFile } from "../fs/files.ts";
import { redactUrl } from "../secrets.ts";
import type { Signed } from "../share/listing.ts";
import { readText } from "../text.ts";
import { PREFIX, type WorkerStatus } from "./protocol.ts";

// The specifiers are not literals, so Deno neither fetches these with rs's other packages nor loads them unasked. For
// the same reason their types are out of reach, and what rs uses of them is written out here.
const [BULLMQ, IOREDIS] = ["npm:bullmq@6.7.6", "npm:ioredis@6.1.0"];
/** A client that has been silent for this long has been killed, and its jobs are dropped. */
const CLIENT_SECONDS = 60;
const CONNECT_MS = 10_000;

interface Emitter {
  on<Args extends unknown[]>(event: string, listener: (...args: Args) => void): unknown;
}

/** A connection to Redis. */
export interface Redis extends Emitter {
  status: string;
  connect(): Promise<void>;
  disconnect(): void;
  call(command: string, ...args: (string | number)[]): Promise<unknown>;
}

/** A job of BullMQ's. */
export interface Job {
  id: string;
  name: string;
  data: Signed;
  failedReason?: string;
  finishedOn?: number;
  updateProgress(progress: object): Promise<void>;
  moveToWait(token?: string): Promise<unknown>;
}

/** BullMQ's queue. */
export interface Queue extends Emitter {
  add(name: string, data: Signed, options: object): Promise<Job>;
  getJob(id: string): Promise<Job | undefined>;
  getJobs(states: string[], start: number, end: number): Promise<Job[]>;
  getJobCounts(...states: string[]): Promise<Record<string, number>>;
  remove(id: string): Promise<number>;
  close(): Promise<void>;
}

/** BullMQ's worker. */
export interface Worker extends Emitter {
  pause(doNotWait: boolean): Promise<void>;
  resume(): unknown;
  close(force?: boolean): Promise<void>;
}

interface BullMq {
  Queue: new (name: string, options: object) => Queue;
  QueueEvents: new (
    name: string,
    options: object,
  ) => Emitter & { close(): Promise<void>; waitUntilReady(): Promise<unknown> };
  Worker: new (name: string, process: (job: Job, token?: string) => Promise<unknown>, options: object) => Worker;
  UnrecoverableError: new (message: string) => Error;
  WaitingError: new () => Error;
}

/** BullMQ on one Redis. Once it has connected, it connects again whenever it has to. */
export class Broker implements AsyncDisposable {
  readonly #queues = new Map<string, Queue>();
  readonly #closing = new AsyncDisposableStack();

  private constructor(readonly label: string, readonly bullmq: BullMq, readonly redis: Redis) {}

  static async connect(url: string): Promise<Broker> {
    const label = redactUrl(url);
    // Where it does not parse, there is no telling which part of it is the password.
    if (!/^rediss?:\/\//.test(url) || !URL.canParse(url) || /%(?![\da-f]{2})/i.test(url)) {
      throw new RsError("usage", "The queue is not a redis:// or rediss:// URL", {
        hint: "Special characters in its password have to be percent-encoded.",
      });
    }
    const [bullmq, { Redis }] = await Promise.all([import(BULLMQ), import(IOREDIS)]).catch((error) => {
      throw new RsError("download", `Cannot load the queue's npm packages: ${messageOf(error)}`, {
        hint: "The first use of --queue needs the network.",
      });
    });
    const redis: Redis = new Redis(url, {
      ...{ lazyConnect: true, maxRetriesPerRequest: null, connectTimeout: CONNECT_MS, keepAlive: CONNECT_MS },
      retryStrategy: (attempt: number) => Math.min(100 * attempt, 2000),
      ...url.startsWith("rediss:") && { tls: describeTrust(new URL(url).hostname) },
    });
    const refusal = new Promise<never>((_, reject) => redis.on("error", reject));
    try {
      await withTimeLimit(CONNECT_MS, Promise.race([refusal, redis.connect().then(() => redis.call("PING"))]));
    } catch (error) {
      redis.disconnect();
      const isCertificate = /certificate|issuer/i.test(messageOf(error));
      throw new RsError("download", `Cannot reach the queue ${label}: ${messageOf(error)}`, {
        hint: isCertificate
          ? "Name the certificate of its authority in SSL_CERT_FILE."
          : "rediss:// is for a Redis with TLS, and redis:// for one without. With no queue in the profile, rs builds here.",
      });
    }
    return new Broker(label, bullmq, redis);
  }

  /** The options that every object of BullMQ's takes. */
  get options(): object {
    return { connection: this.redis, prefix: PREFIX };
  }

  queue(name: string): Queue {
    return this.#queues.getOrInsertComputed(name, () => this.keep(new this.bullmq.Queue(name, this.options)));
  }

  /** Closes an object of BullMQ's with this one. Its errors are those of a lost connection, which is made again. */
  keep<T extends Emitter & { close(): Promise<void> }>(opened: T): T {
    opened.on("error", () => {});
    this.#closing.defer(() => withTimeLimit(1000, opened.close()).catch(() => {}));
    return opened;
  }

  /** Says that a worker is there, for some seconds. */
  async announce(worker: WorkerStatus, seconds: number): Promise<void> {
    await this.redis.call(
      "SET",
      `${PREFIX}:worker:${worker.name}`,
      JSON.stringify(worker),
      "PX",
      Math.max(1, seconds * 1000),
    );
    await this.redis.call("SADD", `${PREFIX}:workers`, worker.name);
  }

  /** Says that a client is still there. */
  async keepAlive(client: string): Promise<void> {
    await this.redis.call("SET", `${PREFIX}:client:${client}`, 1, "EX", CLIENT_SECONDS);
  }

  /** Whether a client that is still there wants a job. Undefined if Redis knows of none at all, as after a restart. */
  async isWanted(id: string): Promise<boolean | undefined> {
    const clients = await this.redis.call("SMEMBERS", `${PREFIX}:wanted:${id}`) as string[];
    if (clients.length > 0) {
      return await this.redis.call("EXISTS", ...clients.map((it) => `${PREFIX}:client:${it}`)) !== 0;
    }
  }

  /** The workers that have announced themselves lately. Nobody has signed this. */
  async listWorkers(): Promise<WorkerStatus[]> {
    const names = await this.redis.call("SMEMBERS", `${PREFIX}:workers`) as string[];
    const found = await Promise.all(
      names.sort().map(async (name) => {
        const text = await this.redis.call("GET", `${PREFIX}:worker:${name}`);
        if (typeof text !== "string") await this.redis.call("SREM", `${PREFIX}:workers`, name);
        return typeof text === "string" ? [JSON.parse(text)] : [];
      }),
    );
    return found.flat();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#closing.disposeAsync();
    this.redis.disconnect();
  }
}

/** Gives up on work after a time. While Redis is away, its commands only wait. */
export async function withTimeLimit<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(() => late.reject(new Error("it does not answer")), milliseconds);
  return await Promise.race([work, late.promise]).finally(() => clearTimeout(timer));
}

function describeTrust(host: string): object {
  const file = Deno.env.get("SSL_CERT_FILE") ??
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt"].find(isFile);
  return { ...file && { ca: readText(file) }, .../[a-z]/i.test(host) && !host.startsWith("[") && { servername: host } };
}
