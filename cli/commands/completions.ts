import type { Command, Context, Report } from "../command.ts";
import { loadCommands } from "../commands.ts";
import { bashLines } from "../generate/bash.ts";
import { fishLines } from "../generate/fish.ts";
import { placesOf, SHELLS } from "../generate/places.ts";
import { zshLines } from "../generate/zsh.ts";
import { UsageError } from "../usage_error.ts";

const SCRIPTS = { bash: bashLines, zsh: zshLines, fish: fishLines };

/** `rs completions` */
export const command: Command = {
  name: "completions",
  group: "Learn",
  usage: "SHELL",
  summary: "Print the completion script for bash, zsh or fish",
  details: "See [Completions](install.md#completions-and-the-manual-page).",
  count: [1, 1],
  flags: [],
  examples: [["completions bash", "to be sourced by ~/.bashrc"]],
  effect: "reads",
  run,
};

async function run({ args: [name] }: Context): Promise<Report> {
  const shell = SHELLS.find((shell) => shell === name);
  if (!shell) throw new UsageError(`There are no completions for "${name}"`, `Choose one of: ${SHELLS.join(", ")}.`);
  const commands = await loadCommands();
  return { lines: () => SCRIPTS[shell](placesOf(commands)) };
}
