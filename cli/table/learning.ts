import type { Command } from "../command.ts";

/** The commands under "Learn". */
export const LEARNING: Command[] = [
  {
    name: "help",
    group: "Learn",
    usage: "[COMMAND]",
    summary: "Show the commands, or one command's flags and examples",
    count: [0, 2],
    flags: [],
    examples: [["help install", "the same as rs install --help"]],
    effect: "reads",
    load: () => import("../commands/help.ts"),
  },
];
