import { didYouMean } from "../mod.ts";
import type { Command } from "./command.ts";
import { UsageError } from "./usage_error.ts";

/** The command that the first two words name, or else the first. */
export function findCommand(words: string[], commands: Command[]): Command | undefined {
  const named = (length: number): Command | undefined =>
    commands.find(({ name }) => name === words.slice(0, length).join(" ") && name.split(" ").length === length);
  return named(2) ?? named(1);
}

/** The two-word commands that begin with a word. */
export function findSubcommands(word: string, commands: Command[]): Command[] {
  return commands.filter(({ name }) => name.startsWith(`${word} `));
}

/** The error for words that name no command. */
export function explainUnknownCommand(words: string[], commands: Command[]): UsageError {
  const family = findSubcommands(words[0], commands).map(({ name }) => name.split(" ")[1]);
  if (family.length === 0) {
    const longer = commands.find(({ name }) => name.endsWith(` ${words[0]}`));
    const hint = didYouMean(words[0], commands.map(({ name }) => name.split(" ")[0]), "rs ") ??
      (longer ? `Did you mean rs ${longer.name}?` : "rs help lists the commands.");
    return new UsageError(`Unknown command "${words[0]}"`, hint);
  }
  const choices = `Choose one of: ${family.join(", ")}.`;
  if (words.length === 1) return new UsageError(`rs ${words[0]} needs a second word`, choices);
  const hint = didYouMean(words[1], family, `rs ${words[0]} `) ?? choices;
  return new UsageError(`Unknown command "${words[0]} ${words[1]}"`, hint);
}

/** How a command is typed, such as `rs tag OID`. */
export function formatSynopsis({ name, usage }: Command): string {
  return `rs ${name} ${usage}`.trimEnd();
}
