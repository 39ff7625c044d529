import type { Command, Context, Report } from "../../command.ts";
import { formatReleases } from "../../render/catalog.ts";

/** `rs cpan ls` */
export const command: Command = {
  name: "cpan ls",
  group: "CPAN",
  usage: "AUTHOR[/GLOB]",
  summary: "List an author's releases",
  count: [1, 1],
  flags: ["mirror", "refresh", "offline", "noPager"],
  examples: [["cpan ls ETHER", "with dates and sizes"], ["cpan ls ETHER/Try-*", "only some"]],
  json: "`[release]`",
  effect: "reads",
  run,
};

async function run({ args: [author], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.ls(author);
  return { value, lines: () => formatReleases(value), paged: true };
}
