import type { Context, Report } from "../command.ts";
import { counted } from "../render/words.ts";

/** `rs facts import FILE...` */
export async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const verb = root.options.dry ? "Would add" : "Added";
  const value = await root.facts.import(args);
  const { added, updated, unchanged } = value;
  return {
    value,
    lines: () => [`${verb} ${counted(added.length, "fact")}; ${updated.length} updated, ${unchanged.length} unchanged`],
  };
}
