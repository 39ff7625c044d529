import type { Context, Report } from "../command.ts";
import { COMMANDS } from "../commands.ts";
import { helpLines } from "../render/help.ts";

/** `rs help [COMMAND]`. It opens no root, so it works even with a broken profile. */
export function run({ args, terminal }: Context): Report {
  return { lines: () => helpLines(args, COMMANDS, terminal.out.isTerminal ? terminal.size().columns : Infinity) };
}
