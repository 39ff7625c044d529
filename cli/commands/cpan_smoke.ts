import type { Context, Report } from "../command.ts";
import { matrixLines } from "../render/matrix.ts";

/** `rs cpan smoke [REQUEST...]`. A distribution's failure is its result, and not the command's. */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.cpan.smoke(args);
  const { cells, skipped } = value;
  if (root.options.dry) return { value, lines: () => cells.map(({ oid }) => `Would test ${oid}`) };
  return {
    value,
    lines: () => cells.length > 0 ? matrixLines(value) : [],
    note: `Tested ${cells.length}, and skipped ${skipped.length} that had been tested before.`,
  };
}
