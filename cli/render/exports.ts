import { safeRuns } from "./visible.ts";
import { shellWord } from "./words.ts";

/** Commands that set variables to exactly these values, in fish if `shell` is that, else in sh. */
export function exportLines(variables: Record<string, string>, shell = ""): string[] {
  const fish = /(^|\/)fish$/.test(shell);
  return Object.entries(variables).flatMap(([name, value]) => {
    if (!/^[A-Za-z_]\w*$/.test(name)) throw new Error(`A shell cannot set a variable named "${name}"`);
    return fish ? [`set -gx ${name} ${fishValue(value)};`] : `export ${name}=${shValue(value)}`.split("\n");
  });
}

/** sh has no escapes, so `printf` makes what is unsafe to print. A newline stays itself: `$(…)` would drop it. */
function shValue(value: string): string {
  return safeRuns(value).map((run) => {
    if (typeof run === "string") return shellWord(run);
    return run[0] === 0x0a ? "'\n'" : `"$(printf '${run.map((byte) => `\\${byte.toString(8)}`).join("")}')"`;
  }).join("") || "''";
}

/** fish itself splits a variable whose name ends in PATH at its colons. */
function fishValue(value: string): string {
  return safeRuns(value).map((run) => {
    if (typeof run === "string") return `'${run.replace(/['\\]/g, "\\$&")}'`;
    return run.map((byte) => `\\X${byte.toString(16).padStart(2, "0")}`).join("");
  }).join("") || "''";
}
