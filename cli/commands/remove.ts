import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";

/** `rs remove OID...` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const outcome = await root.remove(args);
  const kept = root.options.soft && outcome.removed.length > 0;
  return { ...outcomeReport(outcome), note: kept ? "With --soft, the files stay in the root." : undefined };
}
