import type { Assertion, TestFile } from "./types.ts";

const DEEPEST = 50;
const RESULT = /^(not )?ok\b[ \t\r]*(\d+)?[ \t\r]*(.*)$/s;
const VERSION = /^TAP\s+version\s+(\d+)\s*$/i;

/** Whether output is TAP. */
export function isTap(text: string): boolean {
  return /^(1\.\.|(not )?ok )\d/m.test(text);
}

/**
 * Judges one test program as Perl's harness does: by its own lines, and not by those of its subtests.
 * `signal` is the number of the one that ended it.
 */
export function readTap(file: string, text: string, stderr: string, exit: number, signal = 0): TestFile {
  const all = text.split(/\r?\n/);
  const first = all.find((line) => isSignificant(line, 12)) ?? "";
  const version = Number(VERSION.exec(first)?.[1] ?? 12);
  const lines = version > 12 ? withoutYaml(all) : all;
  const marks = lines.filter((line) => isSignificant(line, version));
  const body = marks.filter((line) => !VERSION.test(line));
  const plans = body.flatMap((line) => parsePlan(line, version) ?? []);
  const plan = plans.at(0);
  const planAt = body.findIndex((line) => !RESULT.test(line));
  const assertions = parseAssertions(lines, 0);
  // An old plan lists TODO tests, which have to come after it and give their numbers.
  const later = plan?.todo.length ? body.slice(planAt).filter((line) => RESULT.test(line)) : [];
  for (const [index, line] of later.entries()) {
    if (!plan?.todo.includes(Number(RESULT.exec(line)?.[2]))) continue;
    assertions[planAt + index].todo ??= "";
    delete assertions[planAt + index].skip;
  }
  const bailout = lines.find((line) => /^\s*Bail out!/.test(line))?.replace("Bail out!", "").trim();
  const problems = [
    marks.some((line, index) => VERSION.test(line) && (index > 0 || version < 13)) && "its TAP version line is wrong",
    !plan && "it has no plan",
    plans.length > 1 && "it has more than one plan",
    plans.length === 1 && planAt > 0 && planAt < body.length - 1 && "its plan is neither first nor last",
    !!plan && plan.count !== assertions.length && `it planned ${plan.count} and ran ${assertions.length}`,
    assertions.some(({ number }, index) => number !== index + 1) && "its tests are out of order",
    signal > 0 ? `it was killed by signal ${signal}` : exit !== 0 && `it exited with status ${exit}`,
  ].filter((problem) => problem !== false);
  return {
    file,
    ok: problems.length === 0 && bailout === undefined && !assertions.some(isFailure),
    exit,
    plan: plan?.count,
    skipped: plan?.count === 0 && assertions.length === 0 ? plan.why : undefined,
    bailout,
    problems,
    assertions,
    stderr,
  };
}

/** Reads the output of a program that no harness runs, so that its exit status alone is the verdict. */
export function readUnharnessed(file: string, output: string, exit: number): TestFile {
  const read = readTap(file, output, "", exit);
  return { ...read, ok: exit === 0, problems: exit === 0 ? [] : [`it exited with status ${exit}`] };
}

/** Whether an assertion counts against its file. */
export function isFailure({ ok, todo }: Assertion): boolean {
  return !ok && todo === undefined;
}

function isSignificant(line: string, version: number): boolean {
  return RESULT.test(line) || VERSION.test(line) || parsePlan(line, version) !== undefined;
}

/** Parses a plan such as `1..3`. As in Perl's harness, a line with other text after the numbers is not a plan. */
function parsePlan(line: string, version: number): { count: number; why: string; todo: number[] } | undefined {
  const [, digits, tail] = /^1\.\.(\d+)\s*(.*)$/s.exec(line) ?? [];
  if (digits === undefined) return;
  const count = Number(digits);
  const todo = /^todo((?:\s+\d+)+)/.exec(tail)?.[1].trim().split(/\s+/).map(Number) ?? [];
  const fits = tail === "" || (version > 12 ? /^#\s*SKIP\b/i.test(tail) : count === 0 || todo.length > 0);
  return fits ? { count, why: tail.replace(/^#\s*(SKIP\S*\s*)?/i, ""), todo } : undefined;
}

function withoutYaml(lines: string[]): string[] {
  let inside = false;
  return lines.filter((line) => {
    const dropped = /^\s/.test(line) && (inside || /^\s+---/.test(line));
    inside = dropped && !/^\s+\.\.\.\s*$/.test(line);
    return !dropped;
  });
}

/** A subtest is indented. It comes before its own line, or after it between braces. */
function parseAssertions(lines: string[], depth: number): Assertion[] {
  const assertions: Assertion[] = [];
  let nested: string[] = [];
  let braced: Assertion | undefined;
  for (const [index, line] of lines.entries()) {
    if (line.startsWith("    ")) nested.push(line.slice(4));
    const closes = braced && line === "}";
    if (!closes && !RESULT.test(line)) continue;
    const opens = line.endsWith(" {") && /^( {4}|\}$)/.test(lines[index + 1] ?? "");
    const owner = closes ? braced! : parseAssertion(opens ? line.slice(0, -2) : line, assertions.length + 1);
    if (!closes) assertions.push(owner);
    const subtests = depth < DEEPEST ? parseAssertions(nested, depth + 1) : [];
    if (subtests.length > 0) owner.subtests = subtests;
    braced = opens ? owner : undefined;
    nested = [];
  }
  return assertions;
}

/** As in Perl's harness, and unlike TAP 14, only the first unescaped `#` can start a directive. */
function parseAssertion(line: string, next: number): Assertion {
  const [, not, digits, rest] = RESULT.exec(line)!;
  const hash = rest.replace(/\\./gs, "__").indexOf("#");
  const [, word, why] = hash >= 0 && /^#\s*(SKIP|TODO)\b(.*)$/is.exec(rest.slice(hash)) || [];
  return {
    number: digits === undefined ? next : Number(digits),
    ok: !not,
    name: parseName(word ? rest.slice(0, hash) : rest),
    ...word && { [word.toLowerCase()]: why.trim() },
  };
}

/** TAP escapes `#` and the backslash in a description. */
function parseName(description: string): string {
  return description.trim().replace(/^-(\s+|$)/, "").replace(/\\([\\#])/g, "$1");
}
