import type { Context, Report } from "../command.ts";
import { COMMANDS } from "../commands.ts";
import { bashLines } from "../generate/bash.ts";
import { fishLines } from "../generate/fish.ts";
import { placesOf, SHELLS } from "../generate/places.ts";
import { zshLines } from "../generate/zsh.ts";
import { UsageError } from "../usage_error.ts";

const SCRIPTS = { bash: bashLines, zsh: zshLines, fish: fishLines };

/** `rs completions SHELL`. */
export function run({ args: [name] }: Context): Report {
  const shell = SHELLS.find((shell) => shell === name);
  if (!shell) throw new UsageError(`There are no completions for "${name}"`, `Choose one of: ${SHELLS.join(", ")}.`);
  return { lines: () => SCRIPTS[shell](placesOf(COMMANDS)) };
}
