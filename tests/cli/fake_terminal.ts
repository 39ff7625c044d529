import type { Terminal } from "../../cli/terminal.ts";

/** A terminal, or with `tty` off a pair of pipes, that keeps what is written to it. */
export function fakeTerminal(
  { tty = false, env = {}, answers = [] }: { tty?: boolean; env?: Record<string, string>; answers?: string[] } = {},
): Terminal & { stdout: string; stderr: string } {
  const terminal = {
    stdout: "",
    stderr: "",
    out: { isTerminal: tty, write: (text: string): void => void (terminal.stdout += text) },
    err: { isTerminal: tty, write: (text: string): void => void (terminal.stderr += text) },
    interactive: tty,
    env: (name: string): string | undefined => env[name],
    size: () => ({ columns: 80, rows: 24 }),
    readLine: () => Promise.resolve(answers.shift()),
  };
  return terminal;
}
