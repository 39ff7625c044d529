import type { Command } from "../command.ts";
import { command as VERSION } from "../commands/version.ts";
import { FLAG_KEYS, type FlagKey, FLAGS, listSpellings } from "../flags.ts";
import { formatSynopsis } from "../lookup.ts";

const START = "<!-- Written by `deno task docs`, from cli/commands/ and the table of options. -->";
const END = "<!-- The end of what `deno task docs` writes. -->";

/** Returns the text of docs/commands.md with the reference between its two markers written afresh. */
export function updateReference(page: string, commands: Command[]): string {
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`The page needs the line ${START}, and later the line ${END}`);
  const blocks = [
    START,
    // Padded tables would change in every row whenever their widest cell did.
    "<!-- deno-fmt-ignore-start -->",
    ...formatCommands([...commands, VERSION]),
    ...formatFlags(commands),
    "<!-- deno-fmt-ignore-end -->",
  ];
  return `${page.slice(0, start)}${blocks.join("\n\n")}\n\n${page.slice(end)}`;
}

function formatCommands(commands: Command[]): string[] {
  const toRow = (command: Command): string[] => [
    `\`${formatSynopsis(command)}\``,
    `${escapeText(command.summary)}. ${command.details ?? ""}`.trimEnd(),
    command.json ?? "",
  ];
  return [
    "## Commands",
    ...[...Map.groupBy(commands, ({ group }) => group)].flatMap(([group, members]) => [
      `### ${group}`,
      formatTable(["Command", "Purpose", "[`--json`](#json)"], members.map(toRow)),
    ]),
  ];
}

function formatFlags(commands: Command[]): string[] {
  const general = FLAG_KEYS.filter((key) => FLAGS[key].general);
  const specific = FLAG_KEYS.filter((key) => !FLAGS[key].general);
  const listCommands = (key: FlagKey): string =>
    commands.filter(({ flags }) => flags.includes(key)).map(({ name }) => name).join(", ");
  return [
    "## Flags",
    "Every command accepts these flags, and ignores those that it has no use for.",
    formatTable(["Flag", "Meaning"], general.map((key) => [formatFlag(key), describeFlag(key)])),
    "These flags belong to some commands, and are a usage error on any other.",
    formatTable(
      ["Flag", "Commands", "Meaning"],
      specific.map((key) => [formatFlag(key), listCommands(key), describeFlag(key)]),
    ),
  ];
}

function formatFlag(key: FlagKey): string {
  const { value } = FLAGS[key];
  return listSpellings(key).map((name) => `\`${value ? `${name} ${value}` : name}\``).join(", ");
}

function describeFlag(key: FlagKey): string {
  const { help, repeatable } = FLAGS[key];
  return `${escapeText(help)}.${repeatable ? " It is repeatable." : ""}`;
}

function formatTable(heading: string[], rows: string[][]): string {
  return [heading, heading.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`).join("\n");
}

/** Help is plain text, in which Markdown would take `<me@example.org>` for a link and two tildes for a deletion. */
function escapeText(text: string): string {
  return text.replace(/[<~*]/g, "\\$&");
}
