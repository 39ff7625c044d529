import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs facts export` */
export const command: Command = {
  name: "facts export",
  group: "Test",
  usage: "[CONDITION...]",
  summary: "Print facts as Metabase's JSON, one a line",
  count: [0, Infinity],
  flags: ["output", "dry"],
  examples: [["facts export -o facts.jsonl", "all of them"]],
  json: "`[{ content, metadata }]`",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.facts.export(args);
  const { output, dry } = root.options;
  // Metabase::Fact reads bytes, so only ASCII arrives unchanged.
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return {
    value,
    lines: () =>
      output
        ? [`${dry ? "Would export" : "Exported"} ${pluralize(value.length, "fact")} to ${output}`]
        : value.map((fact) => JSON.stringify(fact).replace(/[\x7f-\uffff]/g, escape)),
  };
}
