import type { Command, Context, Report } from "../command.ts";

/** `rs why` */
export const command: Command = {
  name: "why",
  group: "Inspect",
  usage: "NAME",
  summary: "Show what a package is in the root for",
  details: "It shows the shortest chain from each direct package that needs it.",
  count: [1, 1],
  flags: [],
  examples: [["why Try::Tiny", "a chain from each direct request that needs it"]],
  json: "reasons",
  effect: "reads",
  run,
};

async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).why(name);
  const lines = [
    ...value.direct ? [`${value.oid}: you asked for it`] : [],
    ...value.chains.map((chain) => chain.join(" → ")),
  ];
  return {
    value,
    lines: () => lines.length > 0 ? lines : [`${value.oid}: nothing needs it, so the next uninstall takes it out`],
  };
}
