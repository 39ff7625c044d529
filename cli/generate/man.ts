import type { Command } from "../command.ts";
import { FLAG_KEYS, type FlagKey, FLAGS, formatFlagName, listSpellings } from "../flags.ts";

const ENVIRONMENT = {
  RS_ROOT: "The root, unless --root is given.",
  RS_PROFILE: "The profile, unless --profile is given.",
  RS_HOME: "Downloads, indexes, build folders, logs and the build cache, which all roots share (default: ~/.rs).",
  RS_DEBUG: "If set, errors come with a stack trace.",
  PAGER: "Shows long output on a terminal (default: less -FRX).",
  NO_COLOR: "If set, nothing is coloured.",
};

const STATUSES = {
  "0": "Success.",
  "1": "A failure.",
  "2": "Wrong usage.",
  "129, 130, 143": "Cancelled by SIGHUP, SIGINT or SIGTERM.",
};

/** The manual page rs(1), in roff. */
export function generateManPage(commands: Command[], version: string): string[] {
  const groups = [...Map.groupBy(commands, ({ group }) => group)];
  const flags = (general: boolean): string[] =>
    FLAG_KEYS.filter((key) => Boolean(FLAGS[key].general) === general).flatMap(formatFlag);
  return [
    `.TH RS 1 "" "rs ${version}" "User Commands"`,
    // A flag or a path that is hyphenated at the end of a line can be neither searched for nor copied.
    ".nh",
    ".ad l",
    ".SH NAME",
    "rs \\- build software from recipes, and know who owns every file",
    ".SH SYNOPSIS",
    `${bold("rs")} ${italicizePlaceholders("COMMAND [ARG...] [FLAG...]")}`,
    ".br",
    bold("rs --version"),
    ".SH DESCRIPTION",
    escapeRoff(
      "rs builds software from TypeScript recipes, finds what each build put into a root folder, and records who",
    ),
    escapeRoff("owns every file. Anything installed can then be traced, removed, restored or shipped."),
    ".PP",
    escapeRoff(
      "Flags go before or after the command, as --flag=value or --flag value. A flag overrides the environment,",
    ),
    escapeRoff("which overrides the profile. Results go to stdout; progress, warnings and errors go to stderr."),
    ".SH COMMANDS",
    ...groups.flatMap(([group, members]) => [`.SS ${escapeRoff(group)}`, ...members.flatMap(formatCommand)]),
    ".SH OPTIONS",
    ".SS Flags that every command accepts",
    ...flags(true),
    ".SS Flags of some commands",
    ...flags(false),
    ".SH ENVIRONMENT",
    ...Object.entries(ENVIRONMENT).flatMap(([name, meaning]) => formatEntry(bold(name), meaning)),
    ".SH EXIT STATUS",
    ...Object.entries(STATUSES).flatMap(([status, meaning]) => formatEntry(bold(status), meaning)),
    ".SH SEE ALSO",
    escapeRoff("rs help COMMAND, and the folder docs of the installation, which describes recipes and the library."),
  ];
}

function formatCommand({ name, usage, summary, flags, examples }: Command): string[] {
  const own = flags.filter((key) => !FLAGS[key].general).map(formatFlagName);
  return [
    ...formatEntry(`${bold(`rs ${name}`)} ${italicizePlaceholders(usage)}`.trimEnd(), `${summary}.`),
    ...own.length > 0 ? [`Flags: ${own.map(bold).join(", ")}.`] : [],
    ".RS",
    ...examples.flatMap(([line, meaning]) => [".TP 4", escapeRoff(`rs ${line}`), escapeRoff(meaning)]),
    ".RE",
  ];
}

function formatFlag(key: FlagKey): string[] {
  const { value = "", repeatable, help } = FLAGS[key];
  const term = `${listSpellings(key).map(bold).join(", ")} ${italicizePlaceholders(value)}`.trimEnd();
  return formatEntry(term, `${help}.${repeatable ? " Repeatable." : ""}`);
}

function formatEntry(term: string, meaning: string): string[] {
  return [".TP 7", term, escapeRoff(meaning)];
}

function bold(text: string): string {
  return `\\fB${escapeRoff(text)}\\fR`;
}

function italicizePlaceholders(text: string): string {
  return escapeRoff(text).replace(/\b[A-Z]+\b/g, "\\fI$&\\fR");
}

/** Text that roff prints as it is: it would otherwise curl quotes, and take a leading dot for a request. */
function escapeRoff(text: string): string {
  const named: Record<string, string> = {
    "\\": "\\e",
    "-": "\\-",
    "'": "\\(aq",
    '"': "\\(dq",
    "`": "\\(ga",
    "~": "\\(ti",
    "^": "\\(ha",
  };
  const unicode = (character: string): string =>
    `\\[u${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}]`;
  return text.replace(/[\\\-'"`~^]|[^ -~]/gu, (character) => named[character] ?? unicode(character))
    .replace(/^\./, "\\&.");
}
