import type { Command } from "../command.ts";
import { type FlagKey, FLAGS, spellings } from "../flags.ts";
import { familyOf, findCommand, synopsis, unknownCommand } from "../lookup.ts";
import { widest, wrapped } from "./words.ts";

/** The flags that every command heeds. */
const COMMON: FlagKey[] = ["root", "profile", "db", "pool", "json", "help"];
/** With less room than this for a meaning, wrapping it would not help. */
const NARROWEST = 20;

/**
 * Help on the command that the words name, on a family of two-word commands, or with no words on them all. Meanings
 * are wrapped to fit in `limit` columns.
 */
export function helpLines(words: string[], commands: Command[], limit = Infinity): string[] {
  if (words.length === 0) return overview(commands, limit);
  const command = findCommand(words, commands);
  if (command) return commandHelp(command, limit);
  const family = familyOf(words[0], commands);
  if (words.length > 1 || family.length === 0) throw unknownCommand(words, commands);
  return ["Commands:", ...columns(family.map(commandRow), limit)];
}

function overview(commands: Command[], limit: number): string[] {
  const width = widest(commands.map((command) => commandRow(command)[0]));
  const groups = [...Map.groupBy(commands, ({ group }) => group)];
  return [
    "rs builds software from recipes, and knows who owns every file.",
    "",
    "Usage: rs COMMAND [ARG...] [FLAG...]",
    ...groups.flatMap(([group, members]) => section(group, columns(members.map(commandRow), limit, width))),
    ...section("Flags of every command", columns(COMMON.map(flagRow), limit)),
    ...section("Examples", ["  rs install hello", "  rs exec hello", "  rs which bin/hello", "  rs uninstall hello"]),
  ];
}

function commandHelp(command: Command, limit: number): string[] {
  return [
    `${command.summary}.`,
    "",
    `Usage: ${synopsis(command)}`,
    ...section("Examples", exampleLines(command, limit)),
    ...section("Flags", columns([...command.flags, ...COMMON].map(flagRow), limit)),
  ];
}

/** Each can be pasted into a shell, so a remark that does not fit beside its command goes above it. */
function exampleLines({ examples }: Command, limit: number): string[] {
  const beside = columns(examples.map(([line, meaning]) => [`rs ${line}`, `# ${meaning}`]), Infinity);
  return widest(beside) <= limit ? beside : examples.flatMap(([line, meaning]) => [`  # ${meaning}`, `  rs ${line}`]);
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

function columns(rows: [string, string][], limit: number, width = widest(rows.map(([left]) => left))): string[] {
  const room = limit - width - 4;
  return rows.flatMap(([left, right]) =>
    wrapped(right, room < NARROWEST ? Infinity : room).map((line, index) =>
      `  ${(index === 0 ? left : "").padEnd(width)}  ${line}`
    )
  );
}
