import type { Command, Context, Report } from "../command.ts";
import { formatError } from "../render/error.ts";
import { readScriptLines } from "../shell/script.ts";
import { loadPromptCommands } from "../shell/short_forms.ts";
import { parseLine, QUIT } from "../shell/parse_line.ts";
import { splitWords } from "../shell/words.ts";
import { Interruption } from "../signals.ts";

/** `rs shell` */
export const command: Command = {
  name: "shell",
  group: "Use a root",
  usage: "",
  summary: "Type commands at a prompt, with CPAN.pm's short forms",
  details: "See [The prompt](#the-prompt).",
  count: [0, 0],
  flags: ["dry", "force", "keepGoing", "keepBuildDeps", "latest", "withRecommends", "withSuggests"],
  examples: [
    ["shell", "h shows the commands"],
    ["shell --root ./out --no-test", "its flags are defaults for every line"],
  ],
  effect: "reads",
  run,
};

async function run(context: Context): Promise<Report> {
  const { terminal, flags, execute } = context;
  // Ctrl-C ends a script, as it does in sh. At a prompt it cancels only the running command.
  using interruption = new Interruption(terminal.interactive ? "program" : "changes");
  const { signal } = interruption;
  const lines = terminal.interactive
    ? (await import("../shell/prompt.ts")).readTypedLines(context, signal)
    : readScriptLines(signal);
  const commands = await loadPromptCommands();
  let failed = false;
  for await (const line of lines) {
    try {
      const words = splitWords(line, terminal.env("HOME"));
      if (QUIT.includes(words[0])) break;
      if (words.length > 0 && await execute(parseLine(words, flags, commands)) !== 0) failed = true;
    } catch (error) {
      terminal.err.write(formatError(error, terminal));
      failed = true;
    }
    if (signal.aborted) break;
  }
  return { lines: () => [], status: interruption.status ?? (failed && !terminal.interactive ? 1 : 0) };
}
