import type { Command } from "../command.ts";
import { FLAG_KEYS, type FlagKey, flagName, FLAGS, spellings } from "../flags.ts";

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
export function manLines(commands: Command[], version: string): string[] {
  const groups = [...Map.groupBy(commands, ({ group }) => group)];
  const flags = (general: boolean): string[] =>
    FLAG_KEYS.filter((key) => Boolean(FLAGS[key].general) === general).flatMap(flagEntry);
  return [
    `.TH RS 1 "" "rs ${version}" "User Commands"`,
    // A flag or a path that is hyphenated at the end of a line can be neither searched for nor copied.
    ".nh",
    ".ad l",
    ".SH NAME",
    "rs \\- build software from recipes, and know who owns every file",
    ".SH SYNOPSIS",
    `${bold("rs")} ${placeholders("COMMAND [ARG...] [FLAG...]")}`,
    ".br",
    bold("rs --version"),
    ".SH DESCRIPTION",
    roff("rs builds software from TypeScript recipes, finds what each build put into a root folder, and records who"),
    roff("owns every file. Anything installed can then be traced, removed, restored or shipped."),
    ".PP",
    roff("Flags go before or after the command, as --flag=value or --flag value. A flag overrides the environment,"),
    roff("which overrides the profile. Results go to stdout; progress, warnings and errors go to stderr."),
    ".SH COMMANDS",
    ...groups.flatMap(([group, members]) => [`.SS ${roff(group)}`, ...members.flatMap(commandEntry)]),
    ".SH OPTIONS",
    ".SS Flags that every command accepts",
    ...flags(true),
    ".SS Flags of some commands",
    ...flags(false),
    ".SH ENVIRONMENT",
    ...Object.entries(ENVIRONMENT).flatMap(([name, meaning]) => entry(bold(name), meaning)),
    ".SH EXIT STATUS",
    ...Object.entries(STATUSES).flatMap(([status, meaning]) => entry(bold(status), meaning)),
    ".SH SEE ALSO",
    roff("rs help COMMAND, and the folder docs of the installation, which describes recipes and the library."),
  ];
}

function commandEntry({ name, usage, summary, flags, examples }: Command): string[] {
  const own = flags.filter((key) => !FLAGS[key].general).map(flagName);
  return [
    ...entry(`${bold(`rs ${name}`)} ${placeholders(usage)}`.trimEnd(), `${summary}.`),
    ...own.length > 0 ? [`Flags: ${own.map(bold).join(", ")}.`] : [],
    ".RS",
    ...examples.flatMap(([line, meaning]) => [".TP 4", roff(`rs ${line}`), roff(meaning)]),
    ".RE",
  ];
}

function flagEntry(key: FlagKey): string[] {
  const { value = "", repeatable, help } = FLAGS[key];
  const term = `${spellings(key).map(bold).join(", ")} ${placeholders(value)}`.trimEnd();
  return entry(term, `${help}.${repeatable ? " Repeatable." : ""}`);
}

function entry(term: string, meaning: string): string[] {
  return [".TP 7", term, roff(meaning)];
}

function bold(text: string): string {
  return `\\fB${roff(text)}\\fR`;
}

function placeholders(text: string): string {
  return roff(text).replace(/\b[A-Z]+\b/g, "\\fI$&\\fR");
}

/** Text that roff prints as it is: it would otherwise curl quotes, and take a leading dot for a request. */
function roff(text: string): string {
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
