import type { Command, Context, Report } from "../command.ts";
import { reportOutcome } from "../render/outcome.ts";
import { UsageError } from "../usage_error.ts";

/** `rs undo` */
export const command: Command = {
  name: "undo",
  group: "Go back",
  usage: "[N]",
  summary: "Revert the last transaction, or all since number N",
  details: "See [History and undo](safety.md#history-and-undo).",
  count: [0, 1],
  flags: ["dry"],
  examples: [
    ["undo", "again and again goes further back"],
    ["undo 12", "to how the root was just after transaction 12"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args: [id], open }: Context): Promise<Report> {
  if (id !== undefined && !/^\d+$/.test(id)) {
    throw new UsageError(`${id} is not the number of a transaction`, "rs history lists them.");
  }
  const root = await open();
  return reportOutcome(await root.undo(id === undefined ? undefined : Number(id)), "No package came or went.");
}
