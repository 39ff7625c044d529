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
    flags: [
      ...["junit", "html", "build", "distfiles", "jobs", "sandbox", "timeout", "noRm", "verbose"] as const,
      ...CPAN.filter((flag) => flag !== "useSystem"),
    ],
    examples: [
      ["test .", "the distribution in this folder, before its release"],
      ["test Moo Plack --perl perl --perl /opt/perl-5.20/bin/perl", "each on both perls"],
      ["test . --junit results.xml --html results.html", "with reports for a CI server and for people"],
    ],
    effect: "changes",
    load: () => import("../commands/test.ts"),
  },
];
