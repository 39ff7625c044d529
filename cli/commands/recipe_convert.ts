import type { Context, Report } from "../command.ts";
import { linesOf } from "../render/visible.ts";

/** `rs recipe convert FILE` */
export async function run({ args: [file], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.recipe.convert(file);
  for (const message of value.lost) root.options.onEvent?.({ type: "warning", message });
  return { value, lines: () => linesOf(value.text) };
}
