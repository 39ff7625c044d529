import type { Command } from "../command.ts";
import { type FlagKey, FLAGS, spellings } from "../flags.ts";
import { familyOf, findCommand, synopsis, unknownCommand } from "../lookup.ts";
import { widest } from "./words.ts";

/** The flags that every command heeds. */
const COMMON: FlagKey[] = ["root", "profile", "db", "pool", "json", "help"];

/** Help on the command that the words name, on a family of two-word commands, or with no words on them all. */
export function helpLines(words: string[], commands: Command[]): string[] {
  if (words.length === 0) return overview(commands);
  const command = findCommand(words, commands);
  if (command) return commandHelp(command);
  const family = familyOf(words[0], commands);
  if (words.length > 1 || family.length === 0) throw unknownCommand(words, commands);
  return ["Commands:", ...columns(family.map(commandRow))];
}

function overview(commands: Command[]): string[] {
  const width = widest(commands.map((command) => commandRow(command)[0]));
  const groups = [...Map.groupBy(commands, ({ group }) => group)];
  return [
    "rs builds software from recipes, and knows who owns every file.",
    "",
    "Usage: rs COMMAND [ARG...] [FLAG...]",
    ...groups.flatMap(([group, members]) => section(group, columns(members.map(commandRow), width))),
    ...section("Flags of every command", columns(COMMON.map(flagRow))),
    ...section("Examples", ["  rs install hello", "  rs exec hello", "  rs which bin/hello", "  rs uninstall hello"]),
  ];
}

function commandHelp(command: Command): string[] {
  return [
    `${command.summary}.`,
    "",
    `Usage: ${synopsis(command)}`,
    ...section("Examples", columns(command.examples.map(([line, meaning]) => [`rs ${line}`, `# ${meaning}`]))),
    ...section("Flags", columns([...command.flags, ...COMMON].map(flagRow))),
  ];
}

function commandRow({ name, usage, summary }: Command): [string, string] {
  return [`${name} ${usage}`, summary];
}

function flagRow(key: FlagKey): [string, string] {
  const { value = "", repeatable, help } = FLAGS[key];
  return [`${spellings(key).join(", ")} ${value}`.trimEnd(), repeatable ? `${help} (repeatable)` : help];
}

function section(title: string, lines: string[]): string[] {
  return ["", `${title}:`, ...lines];
}

function columns(rows: [string, string][], width = widest(rows.map(([left]) => left))): string[] {
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}
