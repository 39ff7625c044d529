import type { Report } from "../command.ts";
import { version } from "../version.ts";

/** A bare `rs --version`. */
export function run(): Report {
  return { value: { version: version() }, lines: () => [`rs ${version()}`] };
}
