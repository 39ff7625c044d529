import type { Command } from "../command.ts";
import { BUILDING } from "./flag_sets.ts";

/** The commands under "Work on packages". */
export const PACKAGES: Command[] = [
  {
    name: "compile",
    group: "Work on packages",
    usage: "SOURCE [OID]",
    summary: "Build and install a tarball, a git repository or a folder",
    count: [1, 2],
    flags: ["dry", "package", "branch", "prepared", ...BUILDING],
    examples: [
      ["compile hello-2.10.tar.gz", "the oid is hello-2.10"],
      ["compile ~/src/tool tool-1.2 --branch v1.2", "clone, check out and build"],
      ["compile --prepared . tool-1.3", "build right here"],
    ],
    effect: "changes",
    load: () => import("../commands/compile.ts"),
  },
  {
    name: "diff",
    group: "Work on packages",
    usage: "OID",
    summary: "Record all that differs from the ledger as a package",
    count: [1, 1],
    flags: ["dry", "ign", "noPager"],
    examples: [["diff site-1 --dry", "only show what differs"], ["diff site-1", "record it, or merge it into site-1"]],
    effect: "changes",
    load: () => import("../commands/diff.ts"),
  },
  {
    name: "patch",
    group: "Work on packages",
    usage: "FILE...",
    summary: "Install package files",
    count: [1, Infinity],
    flags: ["dry", "subtree"],
    examples: [
      ["patch hello-2.10.rs", "under the oid in its file name"],
      ["patch hello-2.10.rs --subtree bin/hello", "only that path, which hello-2.10 then owns"],
    ],
    effect: "changes",
    load: () => import("../commands/patch.ts"),
  },
  {
    name: "remove",
    group: "Work on packages",
    usage: "OID...",
    summary: "Remove packages, giving each path back to its earlier owner",
    count: [1, Infinity],
    flags: ["dry", "force", "soft"],
    examples: [
      ["remove hello-2.10", "its package stays in the pool"],
      ["remove hello-2.10 --soft", "leave its files, to edit them and diff again"],
    ],
    effect: "changes",
    load: () => import("../commands/remove.ts"),
  },
];
