import type { Command, Context, Report } from "../command.ts";

/** `rs outdated` */
export const command: Command = {
  name: "outdated",
  group: "Inspect",
  usage: "",
  summary: "List the packages that have a later version",
  count: [0, 0],
  flags: ["build", "mirror", "refresh", "offline", "perl"],
  examples: [["outdated --refresh", "by the mirror's index as it is now"]],
  json: "`[update]`",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).outdated();
  const width = Math.max(...value.map(({ name }) => name.length));
  return {
    value,
    lines: () => value.map(({ name, version, latest }) => `${name.padEnd(width)}  ${version} → ${latest}`),
    note: value.length === 0 ? "Everything is up to date." : undefined,
  };
}
