import type { Context, Report } from "../command.ts";
import { counted } from "../render/words.ts";

/** `rs recipe check [PATH...]` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).recipe.check(args);
  return { value, lines: () => [`No fault in ${counted(value.files.length, "file")}: ${value.recipes.join(", ")}`] };
}
