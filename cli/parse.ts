import { didYouMean } from "../mod.ts";
import type { Command } from "./command.ts";
import { command as VERSION } from "./commands/version.ts";
import { findFlag, FLAG_KEYS, type FlagKey, FLAGS, type FlagValues, formatFlagName } from "./flags.ts";
import { explainUnknownCommand, findCommand, formatSynopsis } from "./lookup.ts";
import { UsageError } from "./usage_error.ts";

/** A parsed command line. */
export interface Invocation {
  command: Command;
  args: string[];
  flags: FlagValues;
}

/** Reads a command line, or throws a {@linkcode UsageError}. `--help`, or no command at all, means `help`. */
export function parse(argv: readonly string[], commands: Command[]): Invocation {
  const bare = parseBareVersion(argv, commands);
  if (bare) return bare;
  const { words, flags } = splitWordsAndFlags(argv, commands);
  const command = findCommand(words, commands);
  if (words.length === 0 || flags.help) {
    return parse(["help", "--", ...command?.name.split(" ") ?? words.slice(0, 2)], commands);
  }
  if (!command) throw explainUnknownCommand(words, commands);
  const args = words.slice(command.name.split(" ").length);
  checkFlags(command, flags, commands);
  checkCount(command, args);
  return { command, args, flags };
}

/** `--version` with neither a value nor a command asks for the version of rs. Elsewhere it is an ordinary flag. */
function parseBareVersion(argv: readonly string[], commands: Command[]): Invocation | undefined {
  const at = argv.indexOf(VERSION.name);
  if (at < 0 || argv.includes("--") || !looksLikeFlag(argv[at + 1] ?? "--")) return undefined;
  const [before, after] = [argv.slice(0, at), argv.slice(at + 1)];
  const { words, flags } = splitWordsAndFlags(before, commands);
  if (words.length > 0) return undefined;
  const rest = splitWordsAndFlags(after, commands);
  return rest.words.length > 0 ? undefined : { command: VERSION, args: [], flags: { ...flags, ...rest.flags } };
}

function splitWordsAndFlags(argv: readonly string[], commands: Command[]): { words: string[]; flags: FlagValues } {
  const words: string[] = [];
  const flags: FlagValues = {};
  const rest = [...argv];
  for (let word = rest.shift(); word !== undefined && word !== "--"; word = rest.shift()) {
    if (looksLikeFlag(word)) {
      readFlag(word, rest, flags);
      continue;
    }
    const startsProgram = findCommand(words, commands)?.effect === "program";
    words.push(word);
    if (startsProgram) break;
  }
  return { words: words.concat(rest), flags };
}

function looksLikeFlag(word: string): boolean {
  return word.startsWith("-") && word !== "-";
}

/** Adds one flag to `flags`, taking its value from the front of `rest` unless it is attached. */
function readFlag(word: string, rest: string[], flags: FlagValues): void {
  const [name, attached] = splitFlag(word);
  const key = findFlag(name);
  if (key === undefined) throw explainUnknownFlag(word.split("=")[0]);
  const { kind, repeatable, value: placeholder } = FLAGS[key];
  if (kind === "switch") {
    // `=false` is how a flag overrides a switch that the profile turns on.
    if (attached !== undefined && attached !== "true" && attached !== "false") {
      throw word.startsWith("--")
        ? new UsageError(`${name} takes no value but true or false, not "${attached}"`)
        : explainUnknownFlag(word);
    }
    Object.assign(flags, { [key]: attached !== "false" });
    return;
  }
  const text = attached ?? (rest.length > 0 && !looksLikeFlag(rest[0]) ? rest.shift() : undefined);
  // An empty value is most often an unset shell variable, and must not fall back to the default root.
  if (!text) throw new UsageError(`${name} needs a value`, `Write ${formatFlagName(key)}=${placeholder}.`);
  const value = kind === "count" ? toCount(name, text) : text;
  Object.assign(flags, { [key]: repeatable ? [flags[key] ?? [], value].flat() : value });
}

/** Splits `--name=value`, `-j4` or `-j=4`. */
function splitFlag(word: string): [name: string, value?: string] {
  if (!word.startsWith("--")) return word.length === 2 ? [word] : [word.slice(0, 2), word.slice(2).replace(/^=/, "")];
  const equals = word.indexOf("=");
  return equals < 0 ? [word] : [word.slice(0, equals), word.slice(equals + 1)];
}

function toCount(name: string, text: string): number {
  const count = Number(text);
  if (/^\d+$/.test(text) && count > 0 && Number.isSafeInteger(count)) return count;
  throw new UsageError(`${name} needs a whole number above 0, not "${text}"`);
}

function explainUnknownFlag(name: string): UsageError {
  const names = FLAG_KEYS.map((key) => formatFlagName(key).slice("--".length));
  const hint = didYouMean(name.replace(/^-+/, ""), names, "--") ?? "rs help COMMAND lists a command's flags.";
  return new UsageError(`Unknown flag ${name}`, hint);
}

function checkFlags(command: Command, flags: FlagValues, commands: Command[]): void {
  const isRefused = (key: FlagKey): boolean =>
    Boolean(flags[key]) && !FLAGS[key].general && !command.flags.includes(key);
  const key = FLAG_KEYS.find(isRefused);
  if (key === undefined) return;
  const accepting = commands.filter(({ flags }) => flags.includes(key)).map(({ name }) => name);
  throw new UsageError(
    `rs ${command.name} does not take ${formatFlagName(key)}`,
    `It is a flag of: ${accepting.join(", ")}.`,
  );
}

function checkCount(command: Command, args: string[]): void {
  const [least, most] = command.count;
  const hint = `Usage: ${formatSynopsis(command)}`;
  if (args.length < least) throw new UsageError(`rs ${command.name} needs ${command.usage}`, hint);
  if (args.length > most) throw new UsageError(`Too many arguments for rs ${command.name}: "${args[most]}"`, hint);
}
