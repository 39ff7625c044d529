import type { Context, Report } from "../command.ts";
import { counted } from "../render/words.ts";

/** `rs facts import FILE...` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).facts.import(args);
  const { added, updated, unchanged } = value;
  return {
    value,
    lines: () => [`Added ${counted(added.length, "fact")}; ${updated.length} updated, ${unchanged.length} unchanged`],
  };
}
