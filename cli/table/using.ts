import type { Command } from "../command.ts";

/** The commands under "Use a root". */
export const USING: Command[] = [
  {
    name: "env",
    group: "Use a root",
    usage: "",
    summary: "Print the shell commands that put the root to use",
    count: [0, 0],
    flags: ["prefix"],
    examples: [["env", 'for eval "$(rs env)", or in fish: rs env | source']],
    effect: "reads",
    load: () => import("../commands/env.ts"),
  },
  {
    name: "exec",
    group: "Use a root",
    usage: "PROGRAM [ARG...]",
    summary: "Run a program with the root on its paths",
    count: [1, Infinity],
    flags: ["prefix"],
    examples: [
      ["exec hello --version", "flags after the program are its own"],
      ["--root ./out exec -- bash", "a shell that uses ./out"],
    ],
    effect: "program",
    load: () => import("../commands/exec.ts"),
  },
  {
    name: "shell",
    group: "Use a root",
    usage: "",
    summary: "Type commands at a prompt, with CPAN.pm's short forms",
    count: [0, 0],
    flags: ["dry", "force", "keepGoing", "keepBuildDeps", "latest", "withRecommends", "withSuggests"],
    examples: [["shell", "h shows the commands"], [
      "shell --root ./out --no-test",
      "its flags are defaults for every line",
    ]],
    effect: "reads",
    load: () => import("../commands/shell.ts"),
  },
];
