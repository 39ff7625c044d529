import type { Context, Report } from "../command.ts";
import { exportLines } from "../render/exports.ts";

/** `rs env` */
export async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.env();
  return { value, lines: () => exportLines(value, terminal.env("SHELL")) };
}
