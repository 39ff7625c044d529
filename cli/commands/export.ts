import type { Command, Context, Report } from "../command.ts";
import { formatOids } from "../render/oids.ts";
import { pluralize } from "../render/text.ts";

/** `rs export` */
export const command: Command = {
  name: "export",
  group: "Share builds",
  usage: "[NAME...] -o FILE",
  summary: "Write packages and all that they need to one file",
  details: "See [Exports](sharing.md#exports).",
  count: [0, Infinity],
  flags: ["output", "dry"],
  examples: [
    ["export -o site.tar", "the whole root"],
    ["export Plack -o plack.tar", "one package's runtime closure"],
  ],
  json: "`{ dry, file, packages }`",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).export(args);
  const { dry, packages, file } = value;
  return {
    value,
    lines: () => [
      `${dry ? "Would export" : "Exported"} ${pluralize(packages.length, "package")} to ${file}:`,
      ...formatOids(packages),
    ],
  };
}
