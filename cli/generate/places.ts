import type { Command } from "../command.ts";
import { FLAG_KEYS, type FlagKey, FLAGS, spellings } from "../flags.ts";
import { familyOf } from "../lookup.ts";

/** The shells that have completions. */
export const SHELLS = ["bash", "zsh", "fish"] as const;

/** What the shell itself can offer for an argument or a flag's value. */
export type Takes = "files" | "folders" | "programs" | "nothing";

/** A word to offer, and what it means. */
export type Choice = [word: string, meaning: string];

/**
 * A point in a command line, and what can follow it. Each shell's script finds the place in the same way: it passes
 * over flags and their values, and adds the other words to the path for as long as that names a place.
 */
export interface Place {
  /** Such as `rs`, `rs cache` or `rs cache push`. */
  path: string;
  words: Choice[];
  /** Those besides {@linkcode GENERAL}. */
  flags: Choice[];
  takes: Takes;
}

/** The flags that every command accepts. */
export const GENERAL: Choice[] = flagChoices(FLAG_KEYS.filter((key) => FLAGS[key].general));

/** The spellings of the flags that have a value, by what that value is. */
export const VALUED: [Takes, string[]][] = [
  ...Map.groupBy(FLAG_KEYS.filter((key) => FLAGS[key].value), (key) => takes(FLAGS[key].value ?? "")),
].map(([kind, keys]) => [kind, keys.flatMap(spellings)]);

/** Every place in the command lines of a table. */
export function placesOf(commands: Command[]): Place[] {
  const names = new Set(commands.flatMap(({ name }) => [name.split(" ")[0], name]));
  const first = [...names].filter((name) => !name.includes(" ")).map((word): Choice => {
    const family = secondWords(word, commands).map(([second]) => second);
    return [word, commands.find(({ name }) => name === word)?.summary ?? family.join(", ")];
  });
  const top: Place = { path: "rs", words: first, flags: ownFlags(commands), takes: "nothing" };
  return [
    top,
    ...[...names].flatMap((name): Place[] => {
      const command = commands.find((command) => command.name === name);
      const usage = command?.usage ?? "";
      const flags = ownFlags(command ? [command] : familyOf(name, commands));
      const place = { path: `rs ${name}`, words: secondWords(name, commands), flags, takes: takes(usage) };
      if (usage === "SHELL") return [{ ...place, words: SHELLS.map((shell) => [shell, `The script for ${shell}`]) }];
      if (name !== "help") return [place];
      const families = first.map(([word]) => ({
        ...place,
        path: `rs help ${word}`,
        words: secondWords(word, commands),
      }));
      return [{ ...place, words: first }, ...families.filter(({ words }) => words.length > 0)];
    }),
  ];
}

/** Text as one word of bash or zsh. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function secondWords(word: string, commands: Command[]): Choice[] {
  return familyOf(word, commands).map(({ name, summary }) => [name.split(" ")[1], summary]);
}

function ownFlags(commands: Command[]): Choice[] {
  return flagChoices(
    FLAG_KEYS.filter((key) => !FLAGS[key].general && commands.some(({ flags }) => flags.includes(key))),
  );
}

/** Long aliases are left out: `--notest` would only stop the completion of `--no-test`. */
function flagChoices(keys: FlagKey[]): Choice[] {
  return keys.flatMap((key) =>
    spellings(key).filter((name, index) => index === 0 || name.length === 2).map((
      name,
    ): Choice => [name, FLAGS[key].help])
  );
}

function takes(placeholders: string): Takes {
  if (/\bPROGRAM\b/.test(placeholders)) return "programs";
  if (/\b(FILE|PATH|SOURCE|REQUEST|URL)\b/.test(placeholders)) return "files";
  return /\bDIR\b/.test(placeholders) ? "folders" : "nothing";
}
