import { splitSafeRuns } from "./escape.ts";
import { quoteForShell } from "./text.ts";

/** Commands that set variables to exactly these values, in fish if `shell` is that, else in sh. */
export function formatExports(variables: Record<string, string>, shell = ""): string[] {
  const fish = /(^|\/)fish$/.test(shell);
  return Object.entries(variables).flatMap(([name, value]) => {
    if (!/^[A-Za-z_]\w*$/.test(name)) throw new Error(`A shell cannot set a variable named "${name}"`);
    return fish ? [`set -gx ${name} ${quoteForFish(value)};`] : `export ${name}=${quoteForSh(value)}`.split("\n");
  });
}

/** sh has no escapes, so `printf` makes what is unsafe to print. A newline stays itself: `$(…)` would drop it. */
function quoteForSh(value: string): string {
  return splitSafeRuns(value).map((run) => {
    if (typeof run === "string") return quoteForShell(run);
    return run[0] === 0x0a ? "'\n'" : `"$(printf '${run.map((byte) => `\\${byte.toString(8)}`).join("")}')"`;
  }).join("") || "''";
}

/** fish itself splits a variable whose name ends in PATH at its colons. */
function quoteForFish(value: string): string {
  return splitSafeRuns(value).map((run) => {
    if (typeof run === "string") return `'${run.replace(/['\\]/g, "\\$&")}'`;
    return run.map((byte) => `\\X${byte.toString(16).padStart(2, "0")}`).join("");
  }).join("") || "''";
}
