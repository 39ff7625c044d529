import type { Command } from "../command.ts";

/** The commands under "Find". */
export const FINDING: Command[] = [
  {
    name: "search",
    group: "Find",
    usage: "TEXT",
    summary: "Find recipes, modules, distributions and authors",
    count: [1, 1],
    flags: ["build", "mirror", "refresh", "offline", "noPager"],
    examples: [["search yaml", "a part of a name, in any case"], ["search /^Test::.*JSON/", "a regular expression"]],
    effect: "reads",
    load: () => import("../commands/search.ts"),
  },
  {
    name: "info",
    group: "Find",
    usage: "NAME",
    summary: "Show what goes by a name",
    count: [1, 1],
    flags: ["build", "mirror", "refresh", "offline", "noPager"],
    examples: [["info Try::Tiny", "the module, its distribution, and the package if it is installed"], [
      "info ETHER",
      "an author",
    ]],
    effect: "reads",
    load: () => import("../commands/info.ts"),
  },
  {
    name: "look",
    group: "Find",
    usage: "NAME",
    summary: "Open a shell in a source, with its build's environment",
    count: [1, 1],
    flags: ["build", "distfiles", "compileIn", "mirror", "refresh", "offline", "perl"],
    examples: [["look hello", "unpacked and patched"], [
      "look hello --json",
      "only print the folder and the environment",
    ]],
    effect: "changes",
    load: () => import("../commands/look.ts"),
  },
  {
    name: "fetch",
    group: "Find",
    usage: "REQUEST...",
    summary: "Lay out sources and all that they need as a mirror",
    count: [1, Infinity],
    flags: ["output", "build", "distfiles", "noTest", "sandbox", "mirror", "refresh", "offline", "perl"],
    examples: [["fetch Plack", "into ./mirror"], ["fetch Moo hello -o /media/stick", "adding to what is there"]],
    effect: "changes",
    load: () => import("../commands/fetch.ts"),
  },
];
