import type { Command } from "../command.ts";
import { BUILDING, CPAN } from "./flag_sets.ts";

/** The commands under "Install". */
export const INSTALLING: Command[] = [
  {
    name: "install",
    group: "Install",
    usage: "REQUEST...",
    summary: "Build and install packages with their dependencies",
    count: [1, Infinity],
    flags: [
      "dry",
      "latest",
      "version",
      "force",
      "keepGoing",
      "keepBuildDeps",
      "withRecommends",
      "withSuggests",
      ...BUILDING,
      ...CPAN,
    ],
    examples: [
      ["install hello", "from a cookbook"],
      ["install Plack Moo@2.005005", "from CPAN, the second at an exact version"],
      ["install ./greeter.ts --root ./out", "a recipe file, into a root of its own"],
      ["install hello --distfiles ~/sources", "from a tarball that is already there"],
    ],
    effect: "changes",
    load: () => import("../commands/install.ts"),
  },
  {
    name: "uninstall",
    group: "Install",
    usage: "NAME...",
    summary: "Take out direct requests and whatever only they needed",
    count: [1, Infinity],
    flags: ["dry"],
    examples: [["uninstall hello", "its package stays in the pool"], ["uninstall hello --dry", "see what would go"]],
    effect: "changes",
    load: () => import("../commands/uninstall.ts"),
  },
  {
    name: "upgrade",
    group: "Install",
    usage: "[NAME...]",
    summary: "Install the latest versions",
    count: [0, Infinity],
    flags: ["dry", "latest", "force", "keepGoing", "keepBuildDeps", ...BUILDING, ...CPAN],
    examples: [["upgrade", "all but what was asked for at a version"], [
      "upgrade Plack --latest",
      "and all beneath it",
    ]],
    effect: "changes",
    load: () => import("../commands/upgrade.ts"),
  },
  {
    name: "adopt",
    group: "Install",
    usage: "",
    summary: "Erase the orphans' packages and records",
    count: [0, 0],
    flags: ["dry"],
    examples: [["adopt --dry", "see what would be erased"], ["adopt", "erase it"]],
    effect: "changes",
    load: () => import("../commands/adopt.ts"),
  },
];
