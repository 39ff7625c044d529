import type { Command } from "../command.ts";

/** The commands under "Share builds". */
export const SHARING: Command[] = [
  {
    name: "export",
    group: "Share builds",
    usage: "[NAME...] -o FILE",
    summary: "Write packages and all that they need to one file",
    count: [0, Infinity],
    flags: ["output", "dry"],
    examples: [["export -o site.tar", "the whole root"], [
      "export Plack -o plack.tar",
      "one package's runtime closure",
    ]],
    effect: "reads",
    load: () => import("../commands/export.ts"),
  },
  {
    name: "import",
    group: "Share builds",
    usage: "FILE",
    summary: "Install an export, with no compiler and no network",
    count: [1, 1],
    flags: ["dry", "force", "perl", "prefix"],
    examples: [["import plack.tar", "refused if a package is tied to another root, perl or platform"]],
    effect: "changes",
    load: () => import("../commands/import.ts"),
  },
  {
    name: "cache keygen",
    group: "Share builds",
    usage: "",
    summary: "Make a key to sign builds with, and print its public half",
    count: [0, 0],
    flags: ["key", "dry"],
    examples: [["cache keygen", "the secret key goes in RS_HOME"]],
    effect: "reads",
    load: () => import("../commands/cache_keygen.ts"),
  },
  {
    name: "cache push",
    group: "Share builds",
    usage: "URL",
    summary: "Sign the root's builds and upload them to a shared cache",
    count: [1, 1],
    flags: ["key", "dry"],
    examples: [["cache push /srv/rs-cache", "to a folder"], ["cache push https://cache.example.org/rs", "by HTTP PUT"]],
    effect: "reads",
    load: () => import("../commands/cache_push.ts"),
  },
];
