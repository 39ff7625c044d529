import type { Context, Report } from "../command.ts";
import { fileLines } from "../render/files.ts";

/** `rs tag OID` */
export async function run({ args: [oid], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.tag(oid);
  return { value, lines: () => fileLines(value.files), paged: true };
}
