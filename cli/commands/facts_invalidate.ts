import type { Command, Context, Report } from "../command.ts";
import { formatFacts } from "../render/facts.ts";

/** `rs facts invalidate` */
export const command: Command = {
  name: "facts invalidate",
  group: "Test",
  usage: "GUID...",
  summary: "Mark facts as not to be relied on",
  count: [1, Infinity],
  flags: ["dry"],
  examples: [["facts invalidate 3f2c1a9e-7b41-4c0d-9a55-0e6d8b1f2a37", "it will not be submitted"]],
  json: "`[fact]`",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.facts.invalidate(args);
  return {
    value,
    lines: () => formatFacts(value),
    note: root.options.dry ? "They would be marked so; none is." : undefined,
  };
}
