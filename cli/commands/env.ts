import type { Command, Context, Report } from "../command.ts";
import { formatExports } from "../render/exports.ts";

/** `rs env` */
export const command: Command = {
  name: "env",
  group: "Use a root",
  usage: "",
  summary: "Print the shell commands that put the root to use",
  details: 'Use it as `eval "$(rs env)"`. It prints fish\'s syntax if `$SHELL` is fish.',
  count: [0, 0],
  flags: ["prefix"],
  examples: [["env", 'for eval "$(rs env)", or in fish: rs env | source']],
  json: "`{ NAME: value }`",
  effect: "reads",
  run,
};

async function run({ terminal, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.env();
  return { value, lines: () => formatExports(value, terminal.env("SHELL")) };
}
