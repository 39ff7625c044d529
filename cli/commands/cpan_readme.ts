import type { Context, Report } from "../command.ts";
import { linesOf } from "../render/visible.ts";

/** `rs cpan readme NAME` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.readme(name);
  return { value, lines: () => linesOf(value.text), paged: true };
}
