import type { Command, Context, Report } from "../../command.ts";
import { formatReleases } from "../../render/catalog.ts";

/** `rs cpan recent` */
export const command: Command = {
  name: "cpan recent",
  group: "CPAN",
  usage: "[N]",
  summary: "List the latest uploads",
  details: "It lists 50 by default.",
  count: [0, 1],
  flags: ["mirror", "offline", "noPager"],
  examples: [["cpan recent", "the last 50"], ["cpan recent 200", "or more"]],
  json: "`[release]`",
  effect: "reads",
  run,
};

async function run({ args: [count], open }: Context): Promise<Report> {
  const value = await (await open()).cpan.recent(count === undefined ? undefined : Number(count));
  const note = value.length === 0 ? "The mirror tells of no uploads." : undefined;
  return { value, lines: () => formatReleases(value), paged: true, note };
}
