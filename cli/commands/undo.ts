import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";
import { UsageError } from "../usage_error.ts";

/** `rs undo [N]` */
export async function run({ args: [id], open }: Context): Promise<Report> {
  if (id !== undefined && !/^\d+$/.test(id)) {
    throw new UsageError(`${id} is not the number of a transaction`, "rs history lists them.");
  }
  const root = await open();
  return outcomeReport(await root.undo(id === undefined ? undefined : Number(id)), "No package came or went.");
}
