import type { Command, Context, Report } from "../command.ts";
import { BUILD_FLAGS } from "../flags.ts";
import { reportOutcome } from "../render/outcome.ts";

/** `rs compile` */
export const command: Command = {
  name: "compile",
  group: "Work on packages",
  usage: "SOURCE [OID]",
  summary: "Build and install a tarball, a git repository or a folder",
  count: [1, 2],
  flags: ["dry", "package", "branch", "prepared", "resume", "chroot", ...BUILD_FLAGS],
  examples: [
    ["compile hello-2.10.tar.gz", "the oid is hello-2.10"],
    ["compile ~/src/tool tool-1.2 --branch v1.2", "clone, check out and build"],
    ["compile --prepared . tool-1.3", "build right here"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  return reportOutcome(await root.compile(args[0], args.at(1)));
}
