import type { Matches } from "../../mod.ts";
import type { Command, Context, Report } from "../command.ts";
import { formatMatches } from "../render/catalog.ts";

/** `rs search` */
export const command: Command = {
  name: "search",
  group: "Find",
  usage: "TEXT",
  summary: "Find recipes, modules, distributions and authors",
  details: "It takes text or a `/regex/`, and ignores case.",
  count: [1, 1],
  flags: ["build", "mirror", "refresh", "offline", "noPager"],
  examples: [["search yaml", "a part of a name, in any case"], ["search /^Test::.*JSON/", "a regular expression"]],
  json: "matches",
  effect: "reads",
  run,
};

async function run({ args: [text], open }: Context): Promise<Report> {
  return reportMatches(await (await open()).search(text), text);
}

/** As with grep, finding nothing is a failure. */
export function reportMatches(value: Partial<Matches>, text: string): Report {
  const none = Object.values(value).every((list) => list.length === 0);
  return {
    value,
    lines: () => formatMatches(value),
    paged: true,
    ...none && { status: 1, note: `Nothing matches ${text}.` },
  };
}
