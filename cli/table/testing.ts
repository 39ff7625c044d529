import type { Command } from "../command.ts";
import { CPAN } from "./flag_sets.ts";

/** The commands under "Test". */
export const TESTING: Command[] = [
  {
    name: "test",
    group: "Test",
    usage: "REQUEST...",
    summary: "Test in throwaway roots that hold only what is declared",
    count: [1, Infinity],
    flags: ["build", "distfiles", "jobs", "sandbox", "timeout", "noRm", "verbose", ...CPAN],
    examples: [
      ["test .", "the distribution in this folder, before its release"],
      ["test Moo Plack --perl perl --perl /opt/perl-5.20/bin/perl", "each on both perls"],
    ],
    effect: "changes",
    load: () => import("../commands/test.ts"),
  },
];
