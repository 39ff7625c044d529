import type { Command, Context, Report } from "../command.ts";
import { BUILD_FLAGS, RESOLVE_FLAGS } from "../flags.ts";
import { reportOutcome } from "../render/outcome.ts";
import { UsageError } from "../usage_error.ts";

/** `rs sync` */
export const command: Command = {
  name: "sync",
  group: "Install",
  usage: "[DIR] [NAME...]",
  summary: "Make a project's root equal to its rs.config.ts",
  details: "It keeps `rs.lock` beside that file. Names are for `--latest`. See [Syncing a project](sync.md).",
  count: [0, Infinity],
  flags: ["dry", "frozen", "latest", "rebuild", "force", "queue", "key", ...BUILD_FLAGS, ...RESOLVE_FLAGS],
  examples: [
    ["sync", "install what is new, and release what was dropped"],
    ["sync --frozen", "exactly what rs.lock says, as in CI"],
    ["sync --latest zlib", "move one package's pin"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, flags, open }: Context): Promise<Report> {
  const hasFolder = args.length > 0 &&
    (!flags.latest || await Deno.stat(`${args[0]}/rs.config.ts`).then(() => true, () => false));
  const names = args.slice(Number(hasFolder));
  if (names.length > 0 && !flags.latest) {
    throw new UsageError(
      "rs sync takes one folder, and names only with --latest",
      "Usage: rs sync [DIR] [--latest [NAME...]]",
    );
  }
  // RS_ROOT is for the user's own root, which a project must not take over.
  const root = await open(flags.root ? {} : { root: undefined });
  return reportOutcome(
    await root.sync(hasFolder ? args[0] : undefined, { latest: names.length > 0 ? names : flags.latest }),
  );
}
