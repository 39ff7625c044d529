import type { Command, Context, Report } from "../command.ts";
import { loadCommands } from "../commands.ts";
import { formatHelp } from "../render/help.ts";

/** `rs help` */
export const command: Command = {
  name: "help",
  group: "Learn",
  usage: "[COMMAND]",
  summary: "Show the commands, or one command's flags and examples",
  count: [0, 2],
  flags: [],
  examples: [["help install", "the same as rs install --help"]],
  effect: "reads",
  run,
};

/** It opens no root, so it works even with a broken profile. */
async function run({ args, terminal }: Context): Promise<Report> {
  const commands = await loadCommands();
  return { lines: () => formatHelp(args, commands, terminal.out.isTerminal ? terminal.size().columns : Infinity) };
}
