import type { Command, Context, Report } from "../command.ts";
import { formatFiles } from "../render/files.ts";

/** `rs tag` */
export const command: Command = {
  name: "tag",
  group: "Inspect",
  usage: "OID",
  summary: "List a package's files with their metadata",
  details: "Times are in UTC.",
  count: [1, 1],
  flags: ["noPager"],
  examples: [["tag hello-2.10", "as ls -l would"], ["tag hello-2.10 --json", "with each file's sha256"]],
  json: "`{ oid, files: [file] }`",
  effect: "reads",
  run,
};

async function run({ args: [oid], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.tag(oid);
  return { value, lines: () => formatFiles(value.files), paged: true };
}
