import type { Command, Context, Report } from "../command.ts";
import { splitLines } from "../render/escape.ts";
import { UsageError } from "../usage_error.ts";

/** `rs log` */
export const command: Command = {
  name: "log",
  group: "Inspect",
  usage: "[NAME]",
  summary: "Show the log of a package's latest build",
  details: "With `--failed`, the JSON is a list of logs.",
  count: [0, 1],
  flags: ["failed", "noPager"],
  examples: [["log hello", "whether it built or failed"], ["log --failed", "of all that failed, newest first"]],
  json: "`{ oid, file, text }`",
  effect: "reads",
  run,
};

async function run({ args: [name], flags: { failed = false }, open }: Context): Promise<Report> {
  if (failed === (name !== undefined)) throw new UsageError("rs log needs either NAME or --failed");
  const root = await open();
  const value = failed ? await root.failedLogs() : await root.log(name);
  const logs = [value].flat();
  return {
    value,
    lines: () => logs.flatMap(({ text }) => ["", ...splitLines(text)]).slice(1),
    paged: true,
    note: logs.length === 0 ? "No build failed on its last run." : undefined,
  };
}
