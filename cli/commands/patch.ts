import type { Command, Context, Report } from "../command.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs patch` */
export const command: Command = {
  name: "patch",
  group: "Work on packages",
  usage: "FILE...",
  summary: "Install package files",
  details: "Each gets the oid in its file name.",
  count: [1, Infinity],
  flags: ["dry", "subtree"],
  examples: [
    ["patch hello-2.10.rs", "under the oid in its file name"],
    ["patch hello-2.10.rs --subtree bin/hello", "only that path, which hello-2.10 then owns"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return reportOutcome(await root.patch(args));
}
