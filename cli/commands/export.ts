import type { Context, Report } from "../command.ts";
import { oidLines } from "../render/named.ts";
import { counted } from "../render/words.ts";

/** `rs export [NAME...] -o FILE` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).export(args);
  const { dry, packages, file } = value;
  return {
    value,
    lines: () => [
      `${dry ? "Would export" : "Exported"} ${counted(packages.length, "package")} to ${file}:`,
      ...oidLines(packages),
    ],
  };
}
