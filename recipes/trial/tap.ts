import { type EventLog, Parser, type Result } from "npm:tap-parser@18.3.4";
import type { Assertion, TestFile } from "./types.ts";

const DEEPEST = 50;

/** Whether output is TAP. */
export function isTap(text: string): boolean {
  return /^1\.\.\d+/m.test(text) || /^(not )?ok\b/m.test(text) && /^(not )?ok \d/m.test(text);
}

/** Judges one test program as Perl's harness does: by its own lines, and not by those of its subtests. */
export function readTap(file: string, text: string, stderr: string, exit: number): TestFile {
  const lines = text.split(/\r?\n/);
  const assertions = assertionsIn(lines, 0);
  const plans = lines.filter((line) => /^1\.\.\d/.test(line));
  const { end: plan, comment = "" }: { end?: number; comment?: string } =
    eventsOf(plans.slice(0, 1)).find(([type]) => type === "plan")?.[1] ?? {};
  const bail = lines.find((line) => /^\s*Bail out!/.test(line));
  const bailout = bail && (eventsOf([bail.trim()]).find(([type]) => type === "bailout")?.[1] ?? "");
  const marks = lines.filter((line) => /^(1\.\.\d|(not )?ok\b)/.test(line));
  const problems = [
    plan === undefined && "it has no plan",
    plans.length > 1 && "it has more than one plan",
    plans.length === 1 && ![marks[0], marks.at(-1)].includes(plans[0]) && "its plan is neither first nor last",
    plan !== undefined && plan !== assertions.length && `it planned ${plan} tests and ran ${assertions.length}`,
    assertions.some(({ number }, index) => number !== index + 1) && "its tests are out of order",
    exit !== 0 && `it exited with status ${exit}`,
  ].filter((problem) => problem !== false);
  return {
    file,
    ok: problems.length === 0 && bail === undefined && assertions.every(({ ok, todo }) => ok || todo !== undefined),
    exit,
    plan,
    skipped: plan === 0 ? comment.replace(/^skip\S*\s*/i, "") : undefined,
    bailout: bail === undefined ? undefined : String(bailout).trim(),
    problems,
    assertions,
    stderr,
  };
}

/** Each line is parsed by itself: tap-parser is stricter about a whole stream than the harness that grades it. */
function assertionsIn(lines: string[], depth: number): Assertion[] {
  const assertions: Assertion[] = [];
  let nested: string[] = [];
  for (const line of lines) {
    if (line.startsWith("    ")) nested.push(line.slice(4));
    if (!/^(not )?ok\b/.test(line)) continue;
    const { ok, id, name, todo, skip } = resultOf(line);
    const subtests = depth < DEEPEST ? assertionsIn(nested, depth + 1) : [];
    const reason = (mark: boolean | string): string | undefined =>
      mark === false ? undefined : mark === true ? "" : mark;
    const number = id || assertions.length + 1;
    assertions.push({
      number,
      ok,
      name,
      todo: reason(todo),
      skip: reason(skip),
      subtests: subtests.length > 0 ? subtests : undefined,
    });
    nested = [];
  }
  return assertions;
}

function resultOf(line: string): Pick<Result, "ok" | "id" | "name" | "todo" | "skip"> {
  // A brace at the end would open a subtest, and Perl needs no space around a directive's `#`.
  const plain = line.replace(/\s*\{\s*$/, "").replace(/^((?:not )?ok)\b\s*/, "$1 ").replace(
    /(?<![\\\s])#(?=\s*(TODO|SKIP)\b)/i,
    " #",
  );
  const parsed = eventsOf([plain.trimEnd()]).find(([type]) => type === "assert")?.[1];
  return parsed ?? { ok: line.startsWith("ok"), id: 0, name: line, todo: false, skip: false };
}

function eventsOf(lines: string[]): EventLog {
  return Parser.parse(lines.map((line) => `${line}\n`).join(""));
}
