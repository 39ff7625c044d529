import type { Command } from "../command.ts";
import { FLAG_KEYS, type FlagKey, FLAGS, listSpellings } from "../flags.ts";
import { findSubcommands } from "../lookup.ts";

/** The shells that have completions. */
export const SHELLS = ["bash", "zsh", "fish"] as const;

/** What the shell itself can offer for an argument or a flag's value. */
export type ArgumentKind = "files" | "folders" | "programs" | "nothing";

/** A word to offer, and what it means. */
export type Choice = [word: string, meaning: string];

/**
 * A point in a command line, and what can follow it. Each shell's script finds the node in the same way: it skips
 * flags and their values, and adds the other words to the path for as long as that names a node.
 */
export interface CompletionNode {
  /** Such as `rs`, `rs cache` or `rs cache push`. */
  path: string;
  words: Choice[];
  /** The flags besides {@linkcode GENERAL_FLAGS}. */
  flags: Choice[];
  takes: ArgumentKind;
}

/** The flags that every command accepts. */
export const GENERAL_FLAGS: Choice[] = toFlagChoices(FLAG_KEYS.filter((key) => FLAGS[key].general));

/** The spellings of the flags that have a value, by what that value is. */
export const VALUE_FLAGS: [ArgumentKind, string[]][] = [
  ...Map.groupBy(FLAG_KEYS.filter((key) => FLAGS[key].value), (key) => classifyArgument(FLAGS[key].value ?? "")),
].map(([kind, keys]) => [kind, keys.flatMap(listSpellings)]);

/** Builds a node for `rs` and for every command and family of commands. */
export function buildCompletionTree(commands: Command[]): CompletionNode[] {
  const names = new Set(commands.flatMap(({ name }) => [name.split(" ")[0], name]));
  const first = [...names].filter((name) => !name.includes(" ")).map((word): Choice => {
    const family = listSubcommands(word, commands).map(([second]) => second);
    return [word, commands.find(({ name }) => name === word)?.summary ?? family.join(", ")];
  });
  const top: CompletionNode = { path: "rs", words: first, flags: listOwnFlags(commands), takes: "nothing" };
  return [
    top,
    ...[...names].flatMap((name): CompletionNode[] => {
      const command = commands.find((command) => command.name === name);
      const usage = command?.usage ?? "";
      const flags = listOwnFlags(command ? [command] : findSubcommands(name, commands));
      const node = {
        path: `rs ${name}`,
        words: listSubcommands(name, commands),
        flags,
        takes: classifyArgument(usage),
      };
      if (usage === "SHELL") return [{ ...node, words: SHELLS.map((shell) => [shell, `The script for ${shell}`]) }];
      if (name !== "help") return [node];
      const families = first.map(([word]) => ({
        ...node,
        path: `rs help ${word}`,
        words: listSubcommands(word, commands),
      }));
      return [{ ...node, words: first }, ...families.filter(({ words }) => words.length > 0)];
    }),
  ];
}

/** Text as one word of bash or zsh. */
export function quoteWord(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function listSubcommands(word: string, commands: Command[]): Choice[] {
  return findSubcommands(word, commands).map(({ name, summary }) => [name.split(" ")[1], summary]);
}

function listOwnFlags(commands: Command[]): Choice[] {
  return toFlagChoices(
    FLAG_KEYS.filter((key) => !FLAGS[key].general && commands.some(({ flags }) => flags.includes(key))),
  );
}

/** Long aliases are left out: `--notest` would only stop the completion of `--no-test`. */
function toFlagChoices(keys: FlagKey[]): Choice[] {
  return keys.flatMap((key) =>
    listSpellings(key).filter((name, index) => index === 0 || name.length === 2).map((
      name,
    ): Choice => [name, FLAGS[key].help])
  );
}

function classifyArgument(placeholders: string): ArgumentKind {
  if (/\bPROGRAM\b/.test(placeholders)) return "programs";
  if (/\b(FILE|PATH|SOURCE|REQUEST|URL)\b/.test(placeholders)) return "files";
  return /\bDIR\b/.test(placeholders) ? "folders" : "nothing";
}
