import type { Context, Report } from "../command.ts";
import { factLines } from "../render/facts.ts";

/** `rs facts invalidate GUID...` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).facts.invalidate(args);
  return { value, lines: () => factLines(value) };
}
