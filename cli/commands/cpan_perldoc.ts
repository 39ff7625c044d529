import type { Context, Report } from "../command.ts";
import { linesOf } from "../render/visible.ts";

/** `rs cpan perldoc MODULE` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.perldoc(name);
  return { value, lines: () => linesOf(value.text), paged: true };
}
