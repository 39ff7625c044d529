import type { Context, Report } from "../command.ts";
import { releaseLines } from "../render/catalog.ts";

/** `rs cpan recent [N]` */
export async function run({ args: [count], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.recent(count === undefined ? undefined : Number(count));
  const note = value.length === 0 ? "The mirror tells of no uploads." : undefined;
  return { value, lines: () => releaseLines(value), paged: true, note };
}
