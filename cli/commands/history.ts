import type { Command, Context, Report } from "../command.ts";

/** `rs history` */
export const command: Command = {
  name: "history",
  group: "Go back",
  usage: "",
  summary: "List the root's transactions, newest first",
  count: [0, 0],
  flags: ["noPager"],
  examples: [["history", "each with the number that undo takes"]],
  json: "`[transaction]`",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).history();
  const width = String(value[0]?.id).length;
  const counts = (sign: string, oids: string[]): string[] =>
    oids.length > 3 ? [`${sign}${oids.length} packages`] : oids.map((oid) => sign + oid);
  const lines = (): string[] =>
    value.map(({ id, time, command, installed, removed }) =>
      [
        String(id).padStart(width),
        new Date(time).toLocaleString("sv").slice(0, 16),
        command,
        [...counts("+", installed), ...counts("-", removed)].join(" "),
      ].join("  ").trimEnd()
    );
  return { value, lines, paged: true };
}
