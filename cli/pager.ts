import { ignoreKeyboardSignals } from "./signals.ts";
import type { Terminal } from "./terminal.ts";

/** The shell's statuses for a program that it cannot run or find. */
const NOT_STARTED = [126, 127];

/** Shows text in the user's pager. Returns false if there is none to use, and the caller then prints the text. */
export async function page(pieces: Iterable<string>, { out, env }: Terminal): Promise<boolean> {
  const text = new Blob([...pieces]);
  const chosen = env("PAGER");
  const pager = chosen ?? (env("TERM") === "dumb" ? "" : "less -FRX");
  if (!out.isTerminal || text.size === 0 || pager.trim() === "") return false;
  using _keys = ignoreKeyboardSignals();
  // `exec` keeps the shell from dying of a Ctrl-C that the pager survives. Only a plain command line can take it.
  const script = /^[\w/.-]+( [^;&|\n]*)?$/.test(pager) ? `exec ${pager}` : pager;
  // The shell's error is shown for a mistyped $PAGER, but not for a missing `less`.
  const stderr = chosen === undefined ? "null" : "inherit";
  const child = new Deno.Command("/bin/sh", { args: ["-c", script], stdin: "piped", stderr }).spawn();
  // Quitting the pager early closes its input.
  const fed = text.stream().pipeTo(child.stdin).catch(() => {});
  const { code } = await child.status;
  await fed;
  return !NOT_STARTED.includes(code);
}
