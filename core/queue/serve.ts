import type { BuildContext } from "../context.ts";
import { attempt, checkAborted, messageOf } from "../error.ts";
import type { RsEvent } from "../events.ts";
import { trim } from "../fs/home.ts";
import { PLATFORM } from "../platform.ts";
import { redactText } from "../secrets.ts";
import {
  nameQueue,
  PREFIX,
  REFUSED,
  seal,
  type Ticket,
  TROUBLE,
  unseal,
  WITHDRAWN,
  type WorkerStatus,
} from "./protocol.ts";
import { type Broker, type Job, withTimeLimit, type Worker } from "./redis.ts";
import type { JobRunner } from "./run_job.ts";

/** A worker that has not renewed its lease on a job for this long has lost it. */
const LEASE_MS = 15_000;
/** How often a job may be lost with its worker. One that kills every worker must not go round for ever. */
const MOST_LOSSES = 2;
const BEAT_MS = 1000;
/** The output of a step beyond this, in each report of progress, is only in its log. */
const MOST_OUTPUT = 2 ** 15;

/** A worker's side of the queue. */
export class JobServer {
  /** How many jobs it has answered. */
  answered = 0;
  readonly #workers: Worker[] = [];
  readonly #running = new Map<string, { id: string; label: string; stop: AbortController }>();
  #isPaused = false;
  /** How many jobs in a row it has failed by its own fault, and until when it therefore takes none. */
  #troubles = 0;
  #restsUntil = 0;
  readonly #status: Omit<WorkerStatus, "running">;

  constructor(readonly context: BuildContext, readonly broker: Broker, readonly runner: JobRunner) {
    const { traits } = runner.facilities;
    const name = `${Deno.hostname()}:${Deno.pid}`;
    this.#status = {
      name,
      platform: PLATFORM,
      traits,
      key: runner.signer.publicKey,
      jobs: context.jobs,
      queues: ["", ...traits].map((it) => nameQueue(it)),
    };
  }

  /** Takes jobs until `signal` aborts, and then finishes those that it has. */
  async serve(signal: AbortSignal): Promise<void> {
    const { broker, context: { jobs } } = this;
    const leases = { lockDuration: LEASE_MS, stalledInterval: LEASE_MS / 3, maxStalledCount: MOST_LOSSES };
    for (const name of this.#status.queues) {
      const options = { ...broker.options, ...leases, concurrency: jobs, drainDelay: 2, runRetryDelay: 1000 };
      this.#workers.push(broker.keep(new broker.bullmq.Worker(name, (job, token) => this.#take(job, token), options)));
    }
    const beat = (): void => void this.#beat().catch(() => {});
    const timer = setInterval(beat, BEAT_MS);
    beat();
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }));
    const closed = Promise.all(this.#workers.splice(0).map((worker) => worker.close()));
    while (this.#running.size > 0) await new Promise((resolve) => setTimeout(resolve, 50));
    // Its answers are in the cache, whether or not Redis gets to hear of them.
    await withTimeLimit(5000, closed).catch(() => {});
    clearInterval(timer);
    await withTimeLimit(1000, broker.announce({ ...this.#status, running: [] }, 0)).catch(() => {});
  }

  #isResting(): boolean {
    return Date.now() < this.#restsUntil;
  }

  /** Stops or starts the taking of jobs. With one queue, BullMQ itself keeps to the number. */
  #regulate(): void {
    const pauses = this.#isResting() || this.#running.size >= this.context.jobs && this.#workers.length > 1;
    if (pauses === this.#isPaused) return;
    this.#isPaused = pauses;
    for (const worker of this.#workers) {
      Promise.try(() => pauses ? worker.pause(true) : worker.resume()).catch(() => {});
    }
  }

  async #beat(): Promise<void> {
    const { redis } = this.broker;
    if (redis.status !== "ready") return;
    const running = [...this.#running.values()].map(({ label }) => label);
    this.#regulate();
    const queues = this.#isResting() ? [] : this.#status.queues;
    await this.broker.announce({ ...this.#status, queues, running }, LEASE_MS / 1000);
    for (const [ticket, { id, stop }] of this.#running) {
      if (await redis.call("EXISTS", `${PREFIX}:withdrawn:${ticket}`) || await this.broker.isWanted(id) === false) {
        stop.abort();
      }
    }
  }

  async #take(job: Job, token?: string): Promise<void> {
    const { context: { trustedKeys, jobs, emit }, broker: { bullmq }, runner, runner: { depot, signer } } = this;
    const signed = await unseal<Ticket>(trustedKeys, "order", job.data);
    if (signed?.id !== job.id) {
      const key = String(job.data?.signer).slice(0, 60);
      const fault = trustedKeys.includes(key) ? "its signature is not right" : `${key} is not among its trustedKeys`;
      emit({ type: "warning", message: `A job is refused: ${fault}` });
      throw new bullmq.UnrecoverableError(`${REFUSED}: ${fault}`);
    }
    const { id, ticket, order, order: { label } } = signed;
    // Each of its queues could fill it. After a restart of Redis, it may also be given a job that it is still doing.
    if (this.#running.size >= jobs || this.#running.has(ticket) || this.#isResting()) {
      if (this.#running.has(ticket)) await new Promise((resolve) => setTimeout(resolve, BEAT_MS));
      await job.moveToWait(token);
      throw new bullmq.WaitingError();
    }
    const stop = new AbortController();
    this.#running.set(ticket, { id, label, stop });
    this.#regulate();
    using progress = new ProgressReporter(job);
    try {
      // It was finished while Redis was away.
      if (await depot.receiveAnswer(ticket)) return;
      if (await this.broker.isWanted(id) === false) stop.abort();
      checkAborted(stop.signal);
      emit({ type: "step", oid: label, step: order.kind });
      const answer = await runner.run(order, stop.signal, (event) => progress.add(event));
      await depot.sendAnswer(ticket, await seal(signer, "answer", { ...answer, id, ticket }));
      await progress.flush();
      this.answered++;
      this.#troubles = 0;
      const isGood = !answer.declined && !Object(answer.result).failure;
      emit(isGood ? { type: "installed", oid: label, from: "build" } : { type: "stopped", oid: label });
    } catch (error) {
      emit({ type: "stopped", oid: label });
      if (stop.signal.aborted) throw new bullmq.UnrecoverableError(WITHDRAWN);
      emit({ type: "warning", message: `${label}: ${messageOf(error)}` });
      // It fails quickly, and so would take every job from the sound workers.
      this.#restsUntil = Date.now() + Math.min(2 ** this.#troubles++ * 5000, 300_000);
      throw new Error(`${TROUBLE}: ${redactText(messageOf(error))}`);
    } finally {
      this.#running.delete(ticket);
      this.#regulate();
      if (this.#running.size === 0 && this.answered % 50 === 49) {
        attempt(() => trim(runner.home, this.context.cacheLimit));
      }
    }
  }
}

/** Sends a job's events to its clients, a few times a second. */
class ProgressReporter implements Disposable {
  readonly #events: RsEvent[] = [];
  readonly #timer = setInterval(() => void this.flush(), 250);
  #output = 0;

  constructor(readonly job: Job) {}

  add(event: RsEvent): void {
    if (event.type !== "output" || (this.#output += event.text.length) <= MOST_OUTPUT) this.#events.push(event);
  }

  async flush(): Promise<void> {
    this.#output = 0;
    if (this.#events.length > 0) {
      await withTimeLimit(1000, this.job.updateProgress({ events: this.#events.splice(0) })).catch(() => {});
    }
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}
