import type { Command, Context, Report } from "../command.ts";
import { formatFacts } from "../render/facts.ts";

/** `rs facts search` */
export const command: Command = {
  name: "facts search",
  group: "Test",
  usage: "[CONDITION...]",
  summary: "List stored test results and other facts",
  details: "The newest comes first. See [Facts](facts.md).",
  count: [0, Infinity],
  flags: [],
  examples: [["facts search resource.dist_name=Moo content.grade=fail", "also != < <= > >="]],
  json: "`[fact]`",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).facts.search(args);
  return {
    value,
    lines: () => formatFacts(value),
    note: value.length > 0 ? undefined : "No fact matches.",
    paged: true,
  };
}
