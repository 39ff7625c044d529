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
  {
    name: "man",
    group: "Learn",
    usage: "",
    summary: "Print the manual page, in roff",
    count: [0, 0],
    flags: [],
    examples: [["man", "to be piped into man -l -, or saved as rs.1"]],
    effect: "reads",
    load: () => import("../commands/man.ts"),
  },
  {
    name: "completions",
    group: "Learn",
    usage: "SHELL",
    summary: "Print the completion script for bash, zsh or fish",
    count: [1, 1],
    flags: [],
    examples: [["completions bash", "to be sourced by ~/.bashrc"]],
    effect: "reads",
    load: () => import("../commands/completions.ts"),
  },
];

/** What a bare `rs --version` runs. It is in no table, since it has no word of its own. */
export const VERSION: Command = {
  name: "--version",
  group: "Learn",
  usage: "",
  summary: "Print the version of rs",
  count: [0, 0],
  flags: [],
  examples: [],
  effect: "reads",
  load: () => import("../commands/version.ts"),
};
