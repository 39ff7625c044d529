import type { Command, Report } from "../command.ts";
import { loadCommands } from "../commands.ts";
import { generateManPage } from "../generate/man.ts";
import { readVersion } from "../version.ts";

/** `rs man` */
export const command: Command = {
  name: "man",
  group: "Learn",
  usage: "",
  summary: "Print the manual page, in roff",
  count: [0, 0],
  flags: [],
  examples: [["man", "to be piped into man -l -, or saved as rs.1"]],
  effect: "reads",
  run,
};

async function run(): Promise<Report> {
  const commands = await loadCommands();
  return { lines: () => generateManPage(commands, readVersion()) };
}
