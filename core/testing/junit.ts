import { type Markup, markup } from "./markup.ts";
import { isFailure } from "./tap.ts";
import type { Assertion, TestCell, TestFile, TestReport } from "./types.ts";
import { causesOf, lineOf, problemsOf, titleOf } from "./wording.ts";

interface Case {
  name: string;
  /** None for a pass. */
  outcome?: "failure" | "error" | "skipped";
  message?: string;
  text?: string;
  stderr?: string;
}

/** A report as JUnit XML: a suite for each cell, and a case for each test file. It has a failure only if the report has. */
export function junitOf({ cells }: TestReport): string {
  const cases = cells.map(casesOf);
  const suites = cells.map((cell, index) => suiteOf(cell, cases[index]));
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rs test" ${countsOf(cases.flat())}>
${suites}</testsuites>
`.text;
}

function casesOf(cell: TestCell): Case[] {
  const message = causesOf(cell).join(" ");
  const { phase = "resolve", output = "" } = cell.phases.at(-1) ?? {};
  if (cell.grade === "na") return [{ name: phase, outcome: "skipped", message }];
  const files = cell.files.map((file) => fileCase(file, cell));
  if (cell.ok && files.length > 0 || !cell.ok && cell.files.some(({ ok }) => !ok)) return files;
  if (cell.ok) return [cell.grade === "pass" ? { name: "test" } : { name: "test", outcome: "skipped", message }];
  return [...files, { name: phase, outcome: cell.grade === "fail" ? "failure" : "error", message, text: output }];
}

function fileCase(file: TestFile, cell: TestCell): Case {
  const { file: name, stderr, skipped, assertions } = file;
  if (file.ok || cell.ok) return { name, stderr, ...skipped !== undefined && { outcome: "skipped", message: skipped } };
  const failed = assertions.filter(isFailure).length;
  const message = [...failed > 0 ? [`${failed} of ${assertions.length} failed`] : [], ...problemsOf(file)].join("; ");
  const text = [...causesOf({ ...cell, reason: undefined }), ...failuresIn(assertions)].join("\n");
  return { name, outcome: "failure", message, text, stderr: stderr || cell.phases.at(-1)?.output };
}

function failuresIn(assertions: Assertion[] = []): string[] {
  return assertions.filter(isFailure).flatMap((
    it,
  ) => [lineOf(it), ...failuresIn(it.subtests).map((line) => `    ${line}`)]);
}

function suiteOf(cell: TestCell, cases: Case[]): Markup {
  const title = titleOf(cell);
  const elements = cases.map(({ name, outcome, message, text, stderr }) => {
    const verdict = outcome && markup`<${outcome} message="${message}">${text}</${outcome}>`;
    const said = stderr && markup`<system-err>${stderr}</system-err>`;
    return markup`    <testcase classname="${title}" name="${name}">${verdict}${said}</testcase>\n`;
  });
  return markup`  <testsuite name="${title}" ${countsOf(cases)} time="${cell.seconds}">
    <properties><property name="grade" value="${cell.grade}"/></properties>
${elements}  </testsuite>
`;
}

function countsOf(cases: Case[]): Markup {
  const count = (wanted: Case["outcome"]): number => cases.filter(({ outcome }) => outcome === wanted).length;
  const [failures, errors, skipped] = [count("failure"), count("error"), count("skipped")];
  return markup`tests="${cases.length}" failures="${failures}" errors="${errors}" skipped="${skipped}"`;
}
