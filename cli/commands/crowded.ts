import type { Context, Report } from "../command.ts";

/** `rs crowded [OID]` */
export async function run({ args, terminal, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.crowded(args.at(0));
  return {
    value,
    lines: () => value.map(({ path, owners }) => `${path}: ${owners.join(", ")}`),
    note: value.length === 0 && terminal.out.isTerminal ? "No path has several owners." : undefined,
    paged: true,
  };
}
