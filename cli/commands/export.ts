import type { Command, Context, Report } from "../command.ts";
import { formatOids } from "../render/oids.ts";
import { pluralize } from "../render/text.ts";

/** `rs export` */
export const command: Command = {
  name: "export",
  group: "Share builds",
  usage: "[NAME...] -o FILE",
  summary: "Write packages and all that they need to one file",
  details: "See [Exports](sharing.md#exports) and [Images](sharing.md#images).",
  count: [0, Infinity],
  flags: ["output", "format", "tag", "entrypoint", "force", "dry"],
  examples: [
    ["export -o site.tar", "the whole root"],
    ["export Plack -o plack.tar", "one package's runtime closure"],
    ["export busybox -o sh.tar --format oci --entrypoint sh", "a container image"],
  ],
  json: "`{ dry, file, packages }`, and the `digest` of an OCI image",
  effect: "reads",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).export(args);
  const { dry, packages, file, digest } = value;
  return {
    value,
    lines: () => [
      `${dry ? "Would export" : "Exported"} ${pluralize(packages.length, "package")} to ${file}:`,
      ...formatOids(packages),
      ...digest ? [`Digest: ${digest}`] : [],
    ],
  };
}
