import type { Workplace } from "../../mod.ts";
import { escapeControls } from "../render/escape.ts";
import { ignoreKeyboardSignals } from "../signals.ts";
import type { Terminal } from "../terminal.ts";

/** Runs the user's shell in a build's folder, with the build's environment, and gives its exit status. */
export async function runShell({ oid, dir, env }: Workplace, terminal: Terminal, signal: AbortSignal): Promise<number> {
  const shell = terminal.env("SHELL") || "/bin/sh";
  if (terminal.interactive) {
    terminal.err.write(`A shell for ${escapeControls(oid)}, in ${escapeControls(dir)}. Leave it with exit.\n`);
  }
  using _keys = ignoreKeyboardSignals();
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(shell, { cwd: dir, env, clearEnv: true }).spawn();
  } catch (error) {
    throw new Error(`Cannot run ${shell}, which $SHELL names`, { cause: error });
  }
  // An interactive shell ignores SIGTERM.
  const hangUp = (): void => child.kill("SIGHUP");
  signal.addEventListener("abort", hangUp);
  const { code } = await child.status.finally(() => signal.removeEventListener("abort", hangUp));
  return code;
}
