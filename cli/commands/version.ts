import type { Command, Report } from "../command.ts";
import { readVersion } from "../version.ts";

/** A bare `rs --version`. It is not listed in commands.ts, since it is spelt like a flag. */
export const command: Command = {
  name: "--version",
  group: "Learn",
  usage: "",
  summary: "Print the version of rs",
  details: "It does so only when there is neither a value nor a command.",
  count: [0, 0],
  flags: [],
  examples: [],
  json: "`{ version }`",
  effect: "reads",
  run,
};

function run(): Report {
  return { value: { version: readVersion() }, lines: () => [`rs ${readVersion()}`] };
}
