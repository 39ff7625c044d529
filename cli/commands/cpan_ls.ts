import type { Context, Report } from "../command.ts";
import { releaseLines } from "../render/catalog.ts";

/** `rs cpan ls AUTHOR[/GLOB]` */
export async function run({ args: [author], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.ls(author);
  return { value, lines: () => releaseLines(value), paged: true };
}
