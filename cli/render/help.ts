import type { Command } from "../command.ts";
import { type FlagKey, FLAGS, listSpellings } from "../flags.ts";
import { explainUnknownCommand, findCommand, findSubcommands, formatSynopsis } from "../lookup.ts";
import { measureWidest, wrapText } from "./text.ts";

/** The flags that every command's help lists. */
const COMMON: FlagKey[] = ["root", "profile", "db", "pool", "json", "help"];
/** A description is not wrapped into a column narrower than this. */
const NARROWEST = 20;

/**
 * Help on the command that the words name, on a family of two-word commands, or with no words on them all. Meanings
 * are wrapped to fit in `limit` columns.
 */
export function formatHelp(words: string[], commands: Command[], limit = Infinity): string[] {
  if (words.length === 0) return formatOverview(commands, limit);
  const command = findCommand(words, commands);
  if (command) return formatCommandHelp(command, limit);
  const family = findSubcommands(words[0], commands);
  if (words.length > 1 || family.length === 0) throw explainUnknownCommand(words, commands);
  return ["Commands:", ...formatColumns(family.map(toCommandRow), limit)];
}

function formatOverview(commands: Command[], limit: number): string[] {
  const width = measureWidest(commands.map((command) => toCommandRow(command)[0]));
  const groups = [...Map.groupBy(commands, ({ group }) => group)];
  return [
    "rs builds software from recipes, and knows who owns every file.",
    "",
    "Usage: rs COMMAND [ARG...] [FLAG...]",
    ...groups.flatMap(([group, members]) =>
      formatSection(group, formatColumns(members.map(toCommandRow), limit, width))
    ),
    ...formatSection("Flags of every command", formatColumns(COMMON.map(toFlagRow), limit)),
    ...formatSection("Examples", [
      "  rs install hello",
      "  rs exec hello",
      "  rs which bin/hello",
      "  rs uninstall hello",
    ]),
  ];
}

function formatCommandHelp(command: Command, limit: number): string[] {
  return [
    `${command.summary}.`,
    "",
    `Usage: ${formatSynopsis(command)}`,
    ...formatSection("Examples", formatExamples(command, limit)),
    ...formatSection("Flags", formatColumns([...command.flags, ...COMMON].map(toFlagRow), limit)),
  ];
}

/** A remark that does not fit beside its example goes above it, so that the lines can be pasted into a shell. */
function formatExamples({ examples }: Command, limit: number): string[] {
  const beside = formatColumns(examples.map(([line, meaning]) => [`rs ${line}`, `# ${meaning}`]), Infinity);
  return measureWidest(beside) <= limit
    ? beside
    : examples.flatMap(([line, meaning]) => [`  # ${meaning}`, `  rs ${line}`]);
}

function toCommandRow({ name, usage, summary }: Command): [string, string] {
  return [`${name} ${usage}`, summary];
}

function toFlagRow(key: FlagKey): [string, string] {
  const { value = "", repeatable, help } = FLAGS[key];
  return [`${listSpellings(key).join(", ")} ${value}`.trimEnd(), repeatable ? `${help} (repeatable)` : help];
}

function formatSection(title: string, lines: string[]): string[] {
  return ["", `${title}:`, ...lines];
}

function formatColumns(
  rows: [string, string][],
  limit: number,
  width = measureWidest(rows.map(([left]) => left)),
): string[] {
  const room = limit - width - 4;
  return rows.flatMap(([left, right]) =>
    wrapText(right, room < NARROWEST ? Infinity : room).map((line, index) =>
      `  ${(index === 0 ? left : "").padEnd(width)}  ${line}`
    )
  );
}
