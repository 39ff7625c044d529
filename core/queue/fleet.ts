import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import type { RsEvent } from "../events.ts";
import { sha256 } from "../hash.ts";
import { PLATFORM } from "../platform.ts";
import { Semaphore } from "../semaphore.ts";
import { readSigner, type Signer } from "../share/keys.ts";
import type { Signed } from "../share/listing.ts";
import { Depot } from "./depot.ts";
import {
  type Answer,
  nameQueue,
  type Order,
  PREFIX,
  REFUSED,
  seal,
  type Ticket,
  TROUBLE,
  unseal,
  WITHDRAWN,
} from "./protocol.ts";
import { Broker, type Job, withTimeLimit } from "./redis.ts";

// A client's side of the queue. A job's id stands for what it asks, so two clients that want the same share one job.
// Its answer lies in the cache, and Redis only says when to look: so a job that Redis has forgotten is simply sent again.

/** How often a job is started on workers that fail around it, and how often it is sent after Redis has lost it. */
const ATTEMPTS = 3;
/** How long a finished build's job stands in for the same from another client, which then has it from the cache. */
const KEPT_SECONDS = 600;
const TICK_MS = 1000;
/** Every job is looked at this often, in case word of its end has been lost. */
const SWEEP_TICKS = 20;

/** One job, as a client asks for it. */
export interface JobRequest {
  order: Order;
  /** All that decides its answer. */
  identity: unknown;
  trait?: string;
  /** Higher ones go first. */
  priority: number;
  signal: AbortSignal;
  onEvent(event: RsEvent): void;
}

/** Work that has to be done at home. The reason completes "because …". */
export interface Returned {
  home: string;
}

interface Wait {
  queue: string;
  wakers: Set<() => void>;
  listeners: Set<JobRequest["onEvent"]>;
}

/** The workers, as one command uses them. */
export class Fleet implements AsyncDisposable {
  readonly #client = crypto.randomUUID();
  readonly #waits = new Map<string, Wait>();
  /** By queue: what it needs in words, and since when it has had no worker. */
  readonly #queues = new Map<string, { needs: string; ready: Promise<unknown>; unserved?: number }>();
  readonly #slots = new Semaphore(32);
  readonly #warned = new Set<string>();
  readonly #timer: ReturnType<typeof setInterval>;
  #ticks = 0;

  private constructor(
    readonly context: BuildContext,
    readonly broker: Broker,
    readonly depot: Depot,
    readonly signer: Signer,
  ) {
    this.#timer = setInterval(() => void this.#tick(), TICK_MS);
    broker.redis.on("ready", () => this.#wake(() => true));
  }

  /** The fleet of a command that has a queue. It is connected on first use, and closed with the command. */
  static open(context: BuildContext): Promise<Fleet> {
    const queue = context.queue!;
    return (queue.opened ??= (async () => {
      const [depot, signer] = [new Depot(context), await readSigner(queue.key)];
      if (context.trustedKeys.length === 0) {
        throw new RsError("usage", "--queue needs the workers' public keys among the profile's trustedKeys");
      }
      return new Fleet(context, await Broker.connect(queue.url), depot, signer);
    })()) as Promise<Fleet>;
  }

  /** Says once why some work stays at home, or what else is amiss. */
  warn(message: string): void {
    if (!this.#warned.has(message)) this.context.emit({ type: "warning", message });
    this.#warned.add(message);
  }

  /** Has a worker carry an order out. `isLasting` says whether its answer may serve clients that ask a little later. */
  async run<Result>(
    request: JobRequest,
    isLasting?: (answer: Answer<Result>) => boolean,
  ): Promise<Answer<Result> | Returned> {
    const { order, signal, trait } = request;
    const [id, name] = [`job-${sha256(JSON.stringify([order.kind, request.identity])).slice(0, 40)}`, nameQueue(trait)];
    const wait = this.#waits.getOrInsert(id, { queue: name, wakers: new Set(), listeners: new Set() });
    let woken = Promise.withResolvers<void>();
    const wake = (): void => woken.resolve();
    const interruptible = <T>(work: Promise<T>): Promise<T | undefined> =>
      Promise.race([work, woken.promise.then(() => signal.aborted || this.#isAbandoned(name) ? undefined : work)]);
    wait.wakers.add(wake);
    wait.listeners.add(request.onEvent);
    signal.addEventListener("abort", wake);
    const tickets: string[] = [];
    let isOver = false;
    try {
      await this.#watch(name, trait);
      for (;; woken = Promise.withResolvers()) {
        checkAborted(signal);
        const job = this.#isAbandoned(name) ? undefined : await interruptible(this.#look(name, id, tickets.length > 0));
        const signed = tickets.length > 0 && (!job || job.finishedOn) &&
          await this.depot.receiveAnswer(tickets.at(-1)!);
        if (signed) {
          isOver = true;
          const answer = await this.#read<Result>(signed, id, tickets.at(-1)!);
          if (isLasting && ("home" in answer || !isLasting(answer))) await this.#forget(name, id, tickets.at(-1)!);
          return answer;
        }
        if (this.#isAbandoned(name)) return { home: `no worker has come for ${this.#queues.get(name)!.needs}` };
        // Another client gave it up just before this one asked.
        if (job?.failedReason === WITHDRAWN && tickets.length <= ATTEMPTS) {
          await this.#forget(name, id, tickets.at(-1)!);
          continue;
        }
        if (job?.finishedOn || job === null && tickets.length > ATTEMPTS) {
          isOver = true;
          await this.#forget(name, id, tickets.at(-1)!);
          if (job?.failedReason?.startsWith(REFUSED)) return { home: job.failedReason.slice(0, 300) };
          if (job?.failedReason?.startsWith(TROUBLE)) return { home: job.failedReason.slice(0, 300) };
          const cause = job?.failedReason ?? "its job or its answer is lost each time";
          throw new RsError("build", `No worker could finish ${order.label}: ${cause}`, {
            hint: "rs worker status lists them.",
          });
        }
        if (job === null) {
          const added = await interruptible(this.#submit(name, id, request, !!isLasting, tickets));
          if (added !== false) continue;
        }
        await woken.promise;
      }
    } finally {
      signal.removeEventListener("abort", wake);
      wait.wakers.delete(wake);
      wait.listeners.delete(request.onEvent);
      if (wait.wakers.size === 0) {
        this.#waits.delete(id);
        if (tickets.length > 0) await this.#withdraw(name, id, tickets.at(-1)!, isOver);
      }
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#timer);
    await this.broker[Symbol.asyncDispose]();
  }

  /** Null if there is no such job, and undefined if Redis is away. */
  async #look(
    name: string,
    id: string,
    isSent: boolean,
  ): Promise<Pick<Job, "finishedOn" | "failedReason"> | null | undefined> {
    if (this.broker.redis.status !== "ready") return;
    if (!isSent) return null;
    const job = await this.#slots.run(() => withTimeLimit(5000, this.broker.queue(name).getJob(id))).catch(() =>
      false as const
    );
    return job === false ? undefined : job ? { finishedOn: job.finishedOn, failedReason: job.failedReason } : null;
  }

  /** Adds a job, or joins the one that is there, and notes its ticket. It says whether that may be done already. */
  #submit(
    name: string,
    id: string,
    { order, priority, signal }: JobRequest,
    isKept: boolean,
    tickets: string[],
  ): Promise<boolean> {
    const { redis } = this.broker;
    const add = async (): Promise<boolean> => {
      if (signal.aborted) return true;
      const queue = this.broker.queue(name);
      const ticket = `${id}-${crypto.randomUUID().slice(0, 13)}`;
      const data = await seal(this.signer, "order", { id, ticket, order } satisfies Ticket);
      tickets.push(ticket);
      await Promise.all([
        this.broker.keepAlive(this.#client),
        redis.call("SADD", `${PREFIX}:wanted:${id}`, this.#client),
        redis.call("SADD", `${PREFIX}:queues`, name),
        redis.call("EXPIRE", `${PREFIX}:wanted:${id}`, 7 * 86_400),
        queue.add(order.label, data, {
          ...{ jobId: id, attempts: ATTEMPTS, backoff: 1000, priority: Math.max(1, 1000 - priority) },
          ...{ removeOnComplete: isKept ? { age: KEPT_SECONDS } : true, removeOnFail: { age: KEPT_SECONDS } },
        }),
      ]);
      const stored = await queue.getJob(id);
      const theirs = stored && /"ticket":"([\w-]+)"/.exec(String(stored.data?.record))?.[1];
      if (theirs?.startsWith(`${id}-`)) tickets[tickets.length - 1] = theirs;
      return !stored || !!stored.finishedOn;
    };
    return this.#slots.run(() => withTimeLimit(10_000, add())).catch(() => false);
  }

  async #read<Result>(signed: Signed, id: string, ticket: string): Promise<Answer<Result> | Returned> {
    const read = await unseal<Pick<Ticket, "id" | "ticket"> & Answer<Result>>(
      this.context.trustedKeys,
      "answer",
      signed,
    );
    if (read?.id === id && read.ticket === ticket) return read.declined ? { home: read.declined } : read;
    const signer = String(signed.signer).slice(0, 60);
    const isKnown = this.context.trustedKeys.includes(signer);
    return {
      home: isKnown
        ? "a worker's signature is not right"
        : `a worker signs with ${signer}, which is not among trustedKeys`,
    };
  }

  /** Takes a finished job out of the queue, so that the next request for it is carried out afresh. */
  async #forget(name: string, id: string, ticket: string): Promise<void> {
    const queue = this.broker.queue(name);
    const remove = async (): Promise<unknown> =>
      (await queue.getJob(id))?.data.record.includes(ticket) && queue.remove(id);
    await withTimeLimit(2000, remove()).catch(() => {});
  }

  /** A job that no other client wants is taken out of the queue, or stopped if it is running. */
  async #withdraw(name: string, id: string, ticket: string, isOver: boolean): Promise<void> {
    const { redis } = this.broker;
    const withdraw = async (): Promise<void> => {
      await redis.call("SREM", `${PREFIX}:wanted:${id}`, this.#client);
      if (isOver || await this.broker.isWanted(id)) return;
      if (await this.broker.queue(name).remove(id) !== 1) {
        await redis.call("SET", `${PREFIX}:withdrawn:${ticket}`, 1, "EX", 3600);
      }
    };
    await this.#slots.run(() => redis.status === "ready" ? withTimeLimit(2000, withdraw()) : undefined).catch(() => {});
  }

  /** Listens to a queue, from before its first job. */
  #watch(name: string, trait?: string): Promise<unknown> {
    return this.#queues.getOrInsertComputed(name, () => {
      const events = this.broker.keep(
        new this.broker.bullmq.QueueEvents(name, { ...this.broker.options, lastEventId: "$" }),
      );
      for (const end of ["completed", "failed", "removed"]) {
        events.on(end, ({ jobId }: { jobId: string }) => this.#waits.get(jobId)?.wakers.forEach((wake) => wake()));
      }
      events.on("progress", ({ jobId, data }: { jobId: string; data: { events?: RsEvent[] } }) => {
        const shown = [data?.events ?? []].flat().filter(isDisplayed);
        for (const listener of this.#waits.get(jobId)?.listeners ?? []) shown.forEach(listener);
      });
      const ready = withTimeLimit(5000, events.waitUntilReady()).catch(() => {});
      return { needs: [PLATFORM, trait].filter(Boolean).join(" and "), ready };
    }).ready;
  }

  #isAbandoned(name: string): boolean {
    const { unserved = Infinity } = this.#queues.get(name)!;
    return Date.now() - unserved >= this.context.queue!.wait * 1000;
  }

  async #tick(): Promise<void> {
    this.broker.keepAlive(this.#client).catch(() => {});
    const workers = await withTimeLimit(TICK_MS * 5, this.broker.listWorkers()).catch(() => undefined);
    for (const [name, queue] of this.#queues) {
      if (workers?.some(({ queues }) => queues.includes(name))) queue.unserved = undefined;
      else if (queue.unserved === undefined) {
        queue.unserved = Date.now();
        const lacked = workers
          ? `a worker for ${queue.needs}`
          : `the queue ${this.broker.label}, which does not answer`;
        this.warn(`Waiting for ${lacked}. After ${this.context.queue!.wait} seconds, the work is done here`);
      }
    }
    // With few jobs it costs nothing to look each time.
    const sweeps = ++this.#ticks % SWEEP_TICKS === 0 || this.#waits.size <= 50;
    this.#wake(({ queue }) => sweeps || this.#isAbandoned(queue));
  }

  #wake(isDue: (wait: Wait) => boolean): void {
    for (const wait of this.#waits.values()) if (isDue(wait)) wait.wakers.forEach((wake) => wake());
  }
}

/** Progress is not signed, so only what changes nothing but the display is let through. */
function isDisplayed(event: RsEvent): boolean {
  const { type, oid, step, text, from, requests } = Object(event);
  return typeof oid === "string" && ["step", "output", "installed", "stopped", "waiting"].includes(type) &&
    (type === "stopped" || typeof (step ?? text ?? from) === "string" || Array.isArray(requests));
}
