import type { Command, Context, Report } from "../command.ts";

/** `rs outdated` */
export const command: Command = {
  name: "outdated",
  group: "Inspect",
  usage: "",
  summary: "List the packages that have a later version or a changed recipe",
  count: [0, 0],
  flags: ["build", "mirror", "refresh", "offline", "perl"],
  examples: [["outdated --refresh", "by the mirror's index as it is now"]],
  json: "`[update]`",
  effect: "reads",
  run,
};

async function run({ open, hasWarned }: Context): Promise<Report> {
  const value = await (await open()).outdated();
  const width = Math.max(...value.map(({ name }) => name.length));
  return {
    value,
    lines: () =>
      value.map(({ name, version, latest, reason }) =>
        `${name.padEnd(width)}  ${version}${reason ? `: ${reason}` : ` → ${latest}`}`
      ),
    note: value.length > 0 ? undefined : hasWarned() ? "No update was found." : "Everything is up to date.",
  };
}
