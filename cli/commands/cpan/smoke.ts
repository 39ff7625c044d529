import type { Command, Context, Report } from "../../command.ts";
import { RESOLVE_FLAGS } from "../../flags.ts";
import { formatMatrix } from "../../render/matrix.ts";

/** `rs cpan smoke` */
export const command: Command = {
  name: "cpan smoke",
  group: "Test",
  usage: "[REQUEST...]",
  summary: "Test recent uploads, or a list, in the sandbox",
  details: "See [Smoke tests](facts.md#smoke-tests).",
  count: [0, Infinity],
  flags: ["list", "noSandbox", "dry", "force", "timeout", "jobs", "verbose", "queue", "key", "cache", ...RESOLVE_FLAGS],
  examples: [
    ["cpan smoke", "the latest 100 uploads, less those already tested"],
    ["cpan smoke --list dists.txt", "one request a line"],
  ],
  json: "`{ ok, cells, skipped }`",
  effect: "changes",
  run,
};

/** A distribution that fails its tests does not fail the command. */
async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.cpan.smoke(args);
  const { cells, skipped } = value;
  if (root.options.dry) return { value, lines: () => cells.map(({ oid }) => `Would test ${oid}`) };
  return {
    value,
    lines: () => cells.length > 0 ? formatMatrix(value) : [],
    note: `Tested ${cells.length}, and skipped ${skipped.length} that had been tested before.`,
  };
}
