import type { Command, Context, Report } from "../command.ts";
import { formatFactDetails } from "../render/facts.ts";

/** `rs facts show` */
export const command: Command = {
  name: "facts show",
  group: "Test",
  usage: "GUID",
  summary: "Show a fact's fields and content",
  count: [1, 1],
  flags: [],
  examples: [["facts show 3f2c1a9e-7b41-4c0d-9a55-0e6d8b1f2a37", "a GUID from rs facts search"]],
  json: "fact",
  effect: "reads",
  run,
};

async function run({ args: [guid], open }: Context): Promise<Report> {
  const value = await (await open()).facts.show(guid);
  const note = value.understood ? undefined : "Its type or schema version is unknown here, so this is its stored text.";
  return { value, lines: () => formatFactDetails(value), note, paged: true };
}
