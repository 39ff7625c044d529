import type { Context, Report } from "../command.ts";
import { fileLines } from "../render/files.ts";

/** `rs which PATH`: the owners, the current one first, and then the entry. */
export async function run({ args: [path], open }: Context): Promise<Report> {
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
      ...fileLines(file ? [file] : []).map((line) => `  ${line}`),
    ],
  };
}
