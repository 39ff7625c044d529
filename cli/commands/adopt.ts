import type { Context, Report } from "../command.ts";

/** `rs adopt` */
export async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.adopt();
  const { dry, erased } = value;
  const line = erased.length === 0 ? "Nothing to do." : `${dry ? "Would erase" : "Erased"} ${erased.join(", ")}`;
  return { value, lines: () => [line] };
}
