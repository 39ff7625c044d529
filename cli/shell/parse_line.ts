import type { Command } from "../command.ts";
import { FLAG_KEYS, FLAGS, type FlagValues } from "../flags.ts";
import { type Invocation, parse } from "../parse.ts";
import { UsageError } from "../usage_error.ts";

/** The words that end the shell. */
export const QUIT = ["q", "quit", "exit"];

/** The words that go before a command, with the flags that they stand for. */
export const PRAGMAS = new Map<string, FlagValues>([["force", { force: true }], ["notest", { noTest: true }]]);

const ALIASES = new Map([["h", "help"], ["?", "help"], ["r", "outdated"]]);

/** Parses the words of one line. A flag in `defaults` applies if the command takes it and the line does not set it. */
export function parseLine(words: string[], defaults: FlagValues, commands: Command[]): Invocation {
  const [first, ...rest] = words;
  if (rest.length === 0 && PRAGMAS.has(first)) {
    throw new UsageError(`${first} needs a command, as in: ${first} install NAME`);
  }
  if (first === "rs" || PRAGMAS.has(first)) return parseLine(rest, { ...defaults, ...PRAGMAS.get(first) }, commands);
  const { command, args, flags } = parse(words.length === 0 ? [] : [ALIASES.get(first) ?? first, ...rest], commands);
  if (command.name === "shell") throw new UsageError("This is rs shell already");
  const inherited = FLAG_KEYS.filter((key) => key in defaults && (FLAGS[key].general || command.flags.includes(key)));
  return {
    // A signal would otherwise end the process, and the shell with it.
    command: command.effect === "reads" ? { ...command, effect: "changes" } : command,
    args,
    flags: { ...Object.fromEntries(inherited.map((key) => [key, defaults[key]])), ...flags },
  };
}
