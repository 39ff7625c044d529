import type { Context, Report } from "../command.ts";
import { errorText } from "../render/error.ts";
import { scriptLines } from "../shell/script.ts";
import { QUIT, understand } from "../shell/understand.ts";
import { splitWords } from "../shell/words.ts";
import { Interruption } from "../signals.ts";

/** `rs shell` */
export async function run(context: Context): Promise<Report> {
  const { terminal, flags, execute } = context;
  // Ctrl-C ends a script, as it does one of sh's. At a prompt it is for the running command alone.
  using interruption = new Interruption(terminal.interactive ? "program" : "changes");
  const { signal } = interruption;
  const lines = terminal.interactive
    ? (await import("../shell/prompt.ts")).typedLines(context, signal)
    : scriptLines(signal);
  let failed = false;
  for await (const line of lines) {
    try {
      const words = splitWords(line, terminal.env("HOME"));
      if (QUIT.includes(words[0])) break;
      if (words.length > 0 && await execute(understand(words, flags)) !== 0) failed = true;
    } catch (error) {
      terminal.err.write(errorText(error, terminal));
      failed = true;
    }
    if (signal.aborted) break;
  }
  return { lines: () => [], status: interruption.status ?? (failed && !terminal.interactive ? 1 : 0) };
}
