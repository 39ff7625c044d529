import type { Command, Context, Report } from "../command.ts";
import { loadCommands } from "../commands.ts";
import { generateBash } from "../generate/bash.ts";
import { generateFish } from "../generate/fish.ts";
import { buildCompletionTree, SHELLS } from "../generate/completion_tree.ts";
import { generateZsh } from "../generate/zsh.ts";
import { UsageError } from "../usage_error.ts";

const SCRIPTS = { bash: generateBash, zsh: generateZsh, fish: generateFish };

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
  return { lines: () => SCRIPTS[shell](buildCompletionTree(commands)) };
}
