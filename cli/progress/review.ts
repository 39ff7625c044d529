import { page } from "../pager.ts";
import { escapeControls, escapeLines, splitLines } from "../render/escape.ts";
import type { Terminal } from "../terminal.ts";

/** Shows configure's output and asks whether the build goes on. Without a terminal, the answer is yes. */
export async function review(
  oid: string,
  output: string,
  terminal: Terminal,
  { noPager, signal }: { noPager?: boolean; signal: AbortSignal },
): Promise<boolean> {
  const text = escapeLines([`Configuring ${oid} said:`, ...splitLines(output)]);
  const paged = terminal.interactive && !noPager && await page([text], terminal);
  if (!paged) terminal.err.write(text);
  if (!terminal.interactive) return true;
  while (!signal.aborted) {
    terminal.err.write(`Build ${escapeControls(oid)}? [y/n] `);
    const answer = await unlessAborted(terminal.readLine(), signal);
    if (answer === undefined) {
      terminal.err.write("\n");
      break;
    }
    if (/^\s*(y|yes|n|no)$/i.test(answer)) return /y/i.test(answer);
  }
  return false;
}

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    signal.addEventListener("abort", giveUp, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", giveUp));
  });
}
