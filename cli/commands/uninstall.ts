import type { Command, Context, Report } from "../command.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs uninstall` */
export const command: Command = {
  name: "uninstall",
  group: "Install",
  usage: "NAME...",
  summary: "Take out direct requests and whatever only they needed",
  count: [1, Infinity],
  flags: ["dry"],
  examples: [["uninstall hello", "its package stays in the pool"], ["uninstall hello --dry", "see what would go"]],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return reportOutcome(await root.uninstall(args), "Nothing to remove: other packages still need it.");
}
