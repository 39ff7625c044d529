import type { Context, Report } from "../command.ts";

/** `rs init [DIR]` */
export async function run({ args: [folder], open }: Context): Promise<Report> {
  const value = await (await open()).init(folder);
  const lines = value.created.map((file) => `${value.dry ? "Would create" : "Created"} ${file}`);
  return { value, lines: () => lines.length > 0 ? lines : ["Nothing to do."] };
}
