import type { Matches } from "../../mod.ts";
import type { Context, Report } from "../command.ts";
import { matchLines } from "../render/catalog.ts";

/** `rs search TEXT` */
export async function run({ args: [text], open }: Context): Promise<Report> {
  return matchReport(await (await open()).search(text), text);
}

/** As with grep, finding nothing is a failure. */
export function matchReport(value: Partial<Matches>, text: string): Report {
  const none = Object.values(value).every((list) => list.length === 0);
  return {
    value,
    lines: () => matchLines(value),
    paged: true,
    ...none && { status: 1, note: `Nothing matches ${text}.` },
  };
}
