import { messageOf } from "../core/error.ts";

/** Runs a script's work on its one argument, a folder. A failure is a line on stderr, and never a stack trace. */
export function runScript(usage: string, work: (folder?: string) => void): void {
  const [folder, ...more] = Deno.args;
  if (more.length > 0 || folder === "" || folder?.startsWith("-")) {
    console.error(`Usage: ${usage}`);
    Deno.exit(folder === "--help" || folder === "-h" ? 0 : 2);
  }
  try {
    work(folder);
  } catch (error) {
    console.error(`error: ${messageOf(error)}`);
    Deno.exit(1);
  }
}

/** Runs a program to its end, and throws if it fails. Only its stderr is shown. */
export function runProgram(program: string, args: string[]): void {
  const { success, code } = new Deno.Command(program, { args, stderr: "inherit" }).outputSync();
  if (!success) throw new Error(`${program} failed (exit ${code})`);
}
