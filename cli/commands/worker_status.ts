import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs worker status` */
export const command: Command = {
  name: "worker status",
  group: "Share builds",
  usage: "",
  summary: "List the workers and the jobs of a queue",
  count: [0, 0],
  flags: ["queue", "key", "noPager"],
  examples: [["worker status --queue redis://queue.example.org", "who is there, and what waits"]],
  json: "`{ workers, jobs, waiting }`",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).worker.status();
  const { workers, jobs, waiting } = value;
  const lines = (): string[] => [
    `${pluralize(workers.length, "worker")}, and ${pluralize(waiting, "job")} waiting`,
    ...workers.flatMap(({ name, platform, traits, jobs, running }) => [
      `worker   ${name}  ${running.length} of ${jobs} busy  ${platform}`,
      ...traits.map((trait) => `           ${trait}`),
    ]),
    ...jobs.map(({ label, state }) => `${state.padEnd(8)} ${label}`),
  ];
  return { value, lines, paged: true };
}
