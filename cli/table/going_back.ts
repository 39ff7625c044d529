import type { Command } from "../command.ts";

/** The commands under "Go back". */
export const GOING_BACK: Command[] = [
  {
    name: "history",
    group: "Go back",
    usage: "",
    summary: "List the root's transactions, newest first",
    count: [0, 0],
    flags: ["noPager"],
    examples: [["history", "each with the number that undo takes"]],
    effect: "reads",
    load: () => import("../commands/history.ts"),
  },
  {
    name: "undo",
    group: "Go back",
    usage: "[N]",
    summary: "Revert the last transaction, or all since number N",
    count: [0, 1],
    flags: ["dry"],
    examples: [["undo", "again and again goes further back"], [
      "undo 12",
      "to how the root was just after transaction 12",
    ]],
    effect: "changes",
    load: () => import("../commands/undo.ts"),
  },
  {
    name: "clean",
    group: "Go back",
    usage: "",
    summary: "Free downloads, build folders and old logs",
    count: [0, 0],
    flags: ["dry", "cacheLimit"],
    examples: [["clean --dry", "see how much that would be"], [
      "clean --cache-limit 500",
      "and trim the build cache to 500 MB",
    ]],
    effect: "reads",
    load: () => import("../commands/clean.ts"),
  },
];
