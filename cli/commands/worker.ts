import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs worker` */
export const command: Command = {
  name: "worker",
  group: "Share builds",
  usage: "",
  summary: "Build and test for others, through a queue",
  details: "On SIGTERM or Ctrl-C, it finishes the jobs that it has. See [Workers](workers.md).",
  count: [0, 0],
  flags: ["queue", "cache", "key", "jobs", "perl", "compileIn"],
  examples: [["worker --queue redis://queue.example.org --cache https://cache.example.org/rs", "until it is stopped"]],
  json: "`{ jobs }`",
  effect: "changes",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).worker.run();
  return { value, lines: () => [`Stopped after ${pluralize(value.jobs, "job")}`], status: 0 };
}
