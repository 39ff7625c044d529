import type { Command, Context, Report } from "../command.ts";

/** `rs crowded` */
export const command: Command = {
  name: "crowded",
  group: "Inspect",
  usage: "[OID]",
  summary: "List the paths that have several owners",
  details: "See [Stacks](ownership.md#stacks).",
  count: [0, 1],
  flags: ["noPager"],
  examples: [["crowded", "in the whole root"], ["crowded hello-2.10", "among one package's paths"]],
  json: "`[{ path, owners }]`",
  effect: "reads",
  run,
};

async function run({ args, terminal, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.crowded(args.at(0));
  return {
    value,
    lines: () => value.map(({ path, owners }) => `${path}: ${owners.join(", ")}`),
    note: value.length === 0 && terminal.out.isTerminal ? "No path has several owners." : undefined,
    paged: true,
  };
}
