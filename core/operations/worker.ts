import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { useHome } from "../fs/home.ts";
import { Depot } from "../queue/depot.ts";
import { PREFIX, type WorkerStatus } from "../queue/protocol.ts";
import { Broker } from "../queue/redis.ts";
import { type Facilities, JobRunner } from "../queue/run_job.ts";
import { JobServer } from "../queue/serve.ts";
import { readSigner } from "../share/keys.ts";

/** What `worker status` prints. */
export interface FleetStatus {
  workers: Omit<WorkerStatus, "queues">[];
  /** The first thousand jobs of each state, those that are running first. */
  jobs: { label: string; state: "active" | "waiting" }[];
  /** How many jobs wait in all. */
  waiting: number;
}

/** A bundle's part in a worker. */
export interface WorkerBundle {
  describeFacilities?(context: BuildContext, options: object): Promise<Facilities>;
}

/** Takes jobs until the command is cancelled, and then finishes those that it has. */
export async function runWorker(
  given: BuildContext,
  options: { bundles: WorkerBundle[]; profile?: string },
): Promise<{ jobs: number }> {
  const { url, key } = requireQueue(given);
  if (given.trustedKeys.length === 0) {
    throw new RsError("usage", "A worker needs its clients' public keys among its profile's trustedKeys");
  }
  const context = { ...given, signal: new AbortController().signal };
  const offered = await Promise.all(
    options.bundles.flatMap((bundle) => bundle.describeFacilities?.(context, options) ?? []),
  );
  const facilities = {
    traits: offered.flatMap(({ traits }) => traits),
    paths: offered.flatMap(({ paths }) => paths),
    admit: (options: object) => offered.flatMap(({ admit }) => admit(options)),
  };
  using _home = useHome(context.layout.home);
  const runner = new JobRunner(context, new Depot(context), await readSigner(key), facilities, [
    key,
    options.profile ?? key,
  ]);
  await runner.check();
  // A job has no network to fetch this with.
  await import("../dsl/schema.ts");
  await using broker = await Broker.connect(url);
  const server = new JobServer(context, broker, runner);
  await server.serve(given.signal);
  return { jobs: server.answered };
}

/** Lists the workers and the jobs of a queue. */
export async function describeFleet(context: BuildContext): Promise<FleetStatus> {
  await using broker = await Broker.connect(requireQueue(context).url);
  const status: FleetStatus = {
    workers: (await broker.listWorkers()).map(({ queues: _, ...worker }) => worker),
    jobs: [],
    waiting: 0,
  };
  const names = await broker.redis.call("SMEMBERS", `${PREFIX}:queues`) as string[];
  for (const [state, states] of [["active", ["active"]], ["waiting", ["prioritized", "waiting", "delayed"]]] as const) {
    for (const queue of names.sort().map((name) => broker.queue(name))) {
      for (const job of await queue.getJobs([...states], 0, 999)) if (job) status.jobs.push({ label: job.name, state });
      if (state === "waiting") {
        status.waiting += Object.values(await queue.getJobCounts(...states)).reduce((a, b) => a + b, 0);
      }
    }
  }
  return status;
}

function requireQueue({ queue }: BuildContext): NonNullable<BuildContext["queue"]> {
  if (queue) return queue;
  throw new RsError("usage", "Name the queue with --queue redis://…");
}
