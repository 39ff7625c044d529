import type { Command, Context, Report } from "../command.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs remove` */
export const command: Command = {
  name: "remove",
  group: "Work on packages",
  usage: "OID...",
  summary: "Remove packages, giving each path back to its earlier owner",
  count: [1, Infinity],
  flags: ["dry", "force", "soft"],
  examples: [
    ["remove hello-2.10", "its package stays in the pool"],
    ["remove hello-2.10 --soft", "leave its files, to edit them and diff again"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const outcome = await root.remove(args);
  const kept = root.options.soft && outcome.removed.length > 0;
  return { ...reportOutcome(outcome), note: kept ? "With --soft, the files stay in the root." : undefined };
}
