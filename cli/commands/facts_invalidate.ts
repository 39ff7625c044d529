import type { Context, Report } from "../command.ts";
import { factLines } from "../render/facts.ts";

/** `rs facts invalidate GUID...` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.facts.invalidate(args);
  return {
    value,
    lines: () => factLines(value),
    note: root.options.dry ? "They would be marked so; none is." : undefined,
  };
}
