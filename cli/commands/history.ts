import type { Context, Report } from "../command.ts";

/** `rs history` */
export async function run({ open }: Context): Promise<Report> {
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
