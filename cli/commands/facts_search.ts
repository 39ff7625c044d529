import type { Context, Report } from "../command.ts";
import { factLines } from "../render/facts.ts";

/** `rs facts search [CONDITION...]` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).facts.search(args);
  return { value, lines: () => factLines(value), note: value.length > 0 ? undefined : "No fact matches.", paged: true };
}
