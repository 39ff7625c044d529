import type { Report } from "../command.ts";
import { COMMANDS } from "../commands.ts";
import { manLines } from "../generate/man.ts";
import { version } from "../version.ts";

/** `rs man`. */
export function run(): Report {
  return { lines: () => manLines(COMMANDS, version()) };
}
