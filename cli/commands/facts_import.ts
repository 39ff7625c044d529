import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs facts import` */
export const command: Command = {
  name: "facts import",
  group: "Test",
  usage: "FILE...",
  summary: "Take in facts that rs or Metabase::Fact wrote",
  count: [1, Infinity],
  flags: ["dry"],
  examples: [["facts import facts.jsonl", "all of its facts, or none"]],
  json: "GUIDs by result",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const verb = root.options.dry ? "Would add" : "Added";
  const value = await root.facts.import(args);
  const { added, updated, unchanged } = value;
  return {
    value,
    lines:
      () => [`${verb} ${pluralize(added.length, "fact")}; ${updated.length} updated, ${unchanged.length} unchanged`],
  };
}
