import type { Command, Context, Report } from "../command.ts";
import { RESOLVE_FLAGS } from "../flags.ts";
import { formatMatrix } from "../render/matrix.ts";

/** `rs test` */
export const command: Command = {
  name: "test",
  group: "Test",
  usage: "REQUEST...",
  summary: "Test in throwaway roots that hold only what is declared",
  details: "See [Testing](testing.md).",
  count: [1, Infinity],
  flags: [
    ...[
      "junit",
      "html",
      "build",
      "distfiles",
      "jobs",
      "sandbox",
      "timeout",
      "noRm",
      "verbose",
      "queue",
      "key",
      "cache",
    ] as const,
    ...RESOLVE_FLAGS.filter((flag) => flag !== "useSystem"),
  ],
  examples: [
    ["test .", "the distribution in this folder, before its release"],
    ["test Moo Plack --perl perl --perl /opt/perl-5.20/bin/perl", "each on both perls"],
    ["test . --junit results.xml --html results.html", "with reports for a CI server and for people"],
  ],
  json: "`{ ok, cells }`",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).test(args);
  return { value, lines: () => formatMatrix(value), status: value.ok ? 0 : 1 };
}
