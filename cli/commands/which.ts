import type { Command, Context, Report } from "../command.ts";
import { formatFiles } from "../render/files.ts";

/** `rs which` */
export const command: Command = {
  name: "which",
  group: "Inspect",
  usage: "PATH",
  summary: "Show who owns a path",
  details: "The path is absolute or relative to the root.",
  count: [1, 1],
  flags: [],
  examples: [["which bin/hello", "relative to the root"], ["which ~/CPAN/bin/hello", "or absolute"]],
  json: "`{ path, owners, file? }`",
  effect: "reads",
  run,
};

/** Prints the owners, the current one first, and then the file. */
async function run({ args: [path], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.which(path);
  const { owners, file } = value;
  if (owners.length === 0) return { value, lines: () => [], note: `No package owns ${value.path}.`, status: 1 };
  // Owners share a folder, but cover each other's files.
  const earlier = file?.kind === "folder" ? "" : " (covered)";
  return {
    value,
    lines: () => [
      ...owners.map((oid, index) => index === 0 ? oid : oid + earlier),
      ...formatFiles(file ? [file] : []).map((line) => `  ${line}`),
    ],
  };
}
