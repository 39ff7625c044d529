import { RsError } from "../error.ts";
import { CommandFailed, type Exit } from "../process/processes.ts";
import { quote } from "../process/quote.ts";
import type { StartedWork } from "./started_work.ts";
import type { Command, CommandResult, Shell } from "./types.ts";

/** Runs the script that follows, stopping at the first failure, even one inside a pipeline. */
export const BASH: readonly string[] = ["bash", "--noprofile", "--norc", "-e", "-o", "pipefail", "-c"];

/** The same for the `/bin/sh` of a root, which may lack `pipefail`. */
export const POSIX_SHELL: readonly string[] = [
  ...[
    "/bin/sh",
    "-ec",
    'if (set -o pipefail) 2>/dev/null; then set -o pipefail; fi; script=$1; shift; eval "$script"',
    "sh",
  ],
];

const HERE_DOCUMENT = /^<<<|^<<-?[ \t]*((?:'[^']*'|"[^"]*"|[^\s'";&|<>()])+)/;

const ESCAPES: Record<string, string> = {
  ...{ n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", v: "\v", 0: "\0", "\n": "" },
  ...{ "\\": "\\", "`": "`", $: "$", '"': '"', "'": "'" },
};

type Value = Parameters<Shell>[1];

/** Runs a script, which the log shows as `shown`. */
export type RunScript = (script: string, shown: string) => Promise<Exit & CommandResult>;

/** The `$` of a step. `started` keeps the commands, so that one which nobody awaits still counts. */
export function createShell(run: RunScript, started: StartedWork, hasBash: boolean): Shell {
  return (parts, ...values): Command => {
    const { script, shown } = compose(parts, values, hasBash);
    const ended = run(script, shown);
    const resultOf = ({ code, stdout, stderr }: CommandResult): CommandResult => ({ code, stdout, stderr });
    const checked = started.add(
      ended.then((end) => end.code === 0 ? resultOf(end) : Promise.reject(new CommandFailed(end))),
    );
    return Object.assign(checked, {
      text: () => checked.then(({ stdout }) => stdout.replace(/\n+$/, "")),
      noThrow(): Promise<CommandResult> {
        started.release(checked);
        const result = ended.then(resultOf);
        // It may be a server, which is simply ended with the step.
        result.catch(() => {});
        return result;
      },
    });
  };
}

/**
 * A template's texts, with JavaScript's own escapes applied and every other backslash left for bash. A text that
 * JavaScript cannot read, as with `\1` in it, goes as it is written.
 */
function readTemplate(parts: TemplateStringsArray): string[] {
  // `$\{NAME\}` is a way to write bash's own `${NAME}`.
  let braces = 0;
  const apply = (piece: string): string => {
    if (/^\\?\$\\?\{$/.test(piece)) return (braces++, "${");
    if (braces > 0 && /^\\?\}$/.test(piece)) return (braces--, "}");
    if (/^\\[xu]/.test(piece)) return String.fromCodePoint(parseInt(piece.replace(/[\\xu{}]/g, ""), 16));
    return piece[0] === "\\" ? ESCAPES[piece[1]] ?? piece : piece;
  };
  return parts.map((part, index) => {
    const raw = parts.raw?.[index] ?? part;
    return part === undefined || raw === part ? raw : raw.replace(/\\?\$\\?\{|\\(?:x..|u\{.+?\}|u....|.)|\}/gs, apply);
  });
}

/** Values reach bash as variables and never as script, so no quoting in the template can let them loose. */
function compose(parts: TemplateStringsArray, values: Value[], hasBash: boolean): { script: string; shown: string } {
  const texts = readTemplate(parts);
  let [prelude, script, shown] = ["", texts[0], texts[0]];
  const literals: { start: number; end: number; delimiter: string }[] = [];
  for (const [index, value] of values.entries()) {
    const words = [value].flat();
    if (!words.every((word) => typeof word === "number" || typeof word === "string" && !word.includes("\0"))) {
      throw new RsError(
        "bad-input",
        `$ was given ${String(value)} after "${texts[index].slice(-30)}", where it takes text`,
      );
    }
    const quoted = words.map((word) => quote(String(word))).join(" ");
    // Each form is one word for each item, whether or not it stands in double quotes. POSIX has no arrays.
    const names = words.map((_, at) => `__rs${index}_${at}`);
    prelude += hasBash
      ? `__rs${index}=(${quoted}); `
      : names.map((name, at) => `${name}=${quote(String(words[at]))}; `).join("");
    const reference = hasBash
      ? `\${__rs${index}[@]+"\${__rs${index}[@]}"}`
      : names.map((name) => `\${${name}+"$${name}"}`).join(" ");
    const place = placeAtEnd(script);
    if (typeof place === "object") {
      literals.push({ ...place, start: script.length, end: (script += words.join(" ")).length });
    } else if (place === "'") script += `'${reference}'`;
    else if (place === "$'") script = `${script.endsWith("$") ? script : sealed(script)}'${reference}$'`;
    else script = sealed(script) + reference;
    script += texts[index + 1];
    shown += quoted + texts[index + 1];
  }
  for (const { start, end, delimiter } of literals) {
    const lines = script.slice(script.lastIndexOf("\n", start - 1) + 1, `${script}\n`.indexOf("\n", end)).split("\n");
    if (lines.some((line) => line.trim() === delimiter)) {
      throw new RsError("bad-input", `A value would end the here-document ${delimiter} early`);
    }
  }
  return { script: prelude + script, shown: shown.trim() };
}

/** Escapes a final backslash or dollar, which would otherwise act on what is appended. */
function sealed(script: string): string {
  const last = script.match(/\\.|\$\$|./gs)?.at(-1);
  return last === "\\" || last === "$" ? `${script.slice(0, -1)}\\${last}` : script;
}

/** Whether the end of a script lies where nothing expands: in single quotes, or a quoted here-document. */
function placeAtEnd(script: string): "open" | "'" | "$'" | { delimiter: string } {
  const nesting: string[] = [];
  const documents: { delimiter: string; quoted: boolean }[] = [];
  for (let at = 0; at < script.length; at++) {
    const [char, inside] = [script[at], nesting.at(-1)];
    const skipTo = (end: string): boolean => (at = script.indexOf(end, at + 1)) >= 0;
    if (char === "\\") at++;
    else if (char === "$" && script[at + 1] === "(") nesting.push(script[++at]);
    else if (char === '"') inside === '"' ? nesting.pop() : nesting.push(char);
    else if (inside === '"') continue;
    else if (char === "(") nesting.push(char);
    else if (char === ")") nesting.pop();
    else if (char === "$" && script[at + 1] === "'") {
      const [whole] = /^\$'(?:\\.|[^'\\])*'/s.exec(script.slice(at)) ?? [];
      if (!whole) return "$'";
      at += whole.length - 1;
    } else if (char === "'" && !skipTo("'")) return "'";
    else if (char === "#" && /^\s?$/.test(script[at - 1] ?? "")) {
      if (!skipTo("\n")) return "open";
      at--;
    } else if (char === "<") {
      const [opening, word] = HERE_DOCUMENT.exec(script.slice(at)) ?? ["<"];
      const delimiter = word?.replace(/['"\\]/g, "");
      const shifts = /\(\([^)]*$/.test(script.slice(0, at));
      if (delimiter && !shifts) documents.push({ delimiter, quoted: delimiter !== word });
      at += opening.length - 1;
    } else if (char === "\n") {
      for (const { delimiter, quoted } of documents.splice(0)) {
        const end = new RegExp(`\n\t*${RegExp.escape(delimiter)}(?=\n)`).exec(script.slice(at));
        if (!end) return quoted ? { delimiter } : "open";
        at += end.index + end[0].length;
      }
    }
  }
  return "open";
}
