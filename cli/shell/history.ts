import { dirname } from "node:path";

/** How many lines are kept. */
export const HISTORY_LINES = 1000;

/** The lines typed in earlier shells, newest first. */
export function readHistory(file: string): string[] {
  try {
    const lines = Deno.readTextFileSync(file).split("\n").filter(Boolean);
    const kept = lines.slice(-HISTORY_LINES);
    if (lines.length > 2 * HISTORY_LINES) Deno.writeTextFileSync(file, `${kept.join("\n")}\n`);
    return kept.reverse();
  } catch {
    return [];
  }
}

/** Appends, so that shells which run side by side lose nothing. */
export function addToHistory(file: string, line: string): void {
  try {
    Deno.mkdirSync(dirname(file), { recursive: true });
    // A mirror's URL may hold a password.
    Deno.writeTextFileSync(file, `${line}\n`, { append: true, mode: 0o600 });
  } catch {
    // The shell still works without a history.
  }
}
