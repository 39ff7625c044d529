import type { Context, Report } from "../command.ts";
import { factDetails } from "../render/facts.ts";

/** `rs facts show GUID` */
export async function run({ args: [guid], open }: Context): Promise<Report> {
  const value = await (await open()).facts.show(guid);
  const note = value.understood ? undefined : "Its type or schema version is unknown here, so this is its stored text.";
  return { value, lines: () => factDetails(value), note, paged: true };
}
