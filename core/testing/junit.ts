import { type Markup, markup } from "./markup.ts";
import { isFailure } from "./tap.ts";
import type { Assertion, TestCell, TestFile, TestReport } from "./types.ts";
import { formatAssertion, formatTitle, listCauses, listProblems } from "./wording.ts";

interface Case {
  name: string;
  /** None for a pass. */
  outcome?: "failure" | "error" | "skipped";
  message?: string;
  text?: string;
  stderr?: string;
}

/** A report as JUnit XML: a suite for each cell, and a case for each test file. It fails only if the report does. */
export function renderJunit({ cells }: TestReport): string {
  const cases = cells.map(listCases);
  const suites = cells.map((cell, index) => renderSuite(cell, cases[index]));
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rs test" ${renderCounts(cases.flat())}>
${suites}</testsuites>
`.text;
}

function listCases(cell: TestCell): Case[] {
  const message = listCauses(cell).join(" ");
  const { phase = "resolve", output = "" } = cell.phases.at(-1) ?? {};
  if (cell.grade === "na") return [{ name: phase, outcome: "skipped", message }];
  const files = cell.files.map((file) => toFileCase(file, cell));
  if (cell.ok && files.length > 0 || !cell.ok && cell.files.some(({ ok }) => !ok)) return files;
  if (cell.ok) return [cell.grade === "pass" ? { name: "test" } : { name: "test", outcome: "skipped", message }];
  return [...files, { name: phase, outcome: cell.grade === "fail" ? "failure" : "error", message, text: output }];
}

function toFileCase(file: TestFile, cell: TestCell): Case {
  const { file: name, stderr, skipped, assertions } = file;
  if (file.ok || cell.ok) return { name, stderr, ...skipped !== undefined && { outcome: "skipped", message: skipped } };
  const failed = assertions.filter(isFailure).length;
  const message = [...failed > 0 ? [`${failed} of ${assertions.length} failed`] : [], ...listProblems(file)].join("; ");
  const text = [...listCauses({ ...cell, reason: undefined }), ...listFailures(assertions)].join("\n");
  return { name, outcome: "failure", message, text, stderr: stderr || cell.phases.at(-1)?.output };
}

function listFailures(assertions: Assertion[] = []): string[] {
  return assertions.filter(isFailure).flatMap((
    it,
  ) => [formatAssertion(it), ...listFailures(it.subtests).map((line) => `    ${line}`)]);
}

function renderSuite(cell: TestCell, cases: Case[]): Markup {
  const title = formatTitle(cell);
  const elements = cases.map(({ name, outcome, message, text, stderr }) => {
    const verdict = outcome && markup`<${outcome} message="${message}">${text}</${outcome}>`;
    const said = stderr && markup`<system-err>${stderr}</system-err>`;
    return markup`    <testcase classname="${title}" name="${name}">${verdict}${said}</testcase>\n`;
  });
  return markup`  <testsuite name="${title}" ${renderCounts(cases)} time="${cell.seconds}">
    <properties><property name="grade" value="${cell.grade}"/></properties>
${elements}  </testsuite>
`;
}

function renderCounts(cases: Case[]): Markup {
  const count = (wanted: Case["outcome"]): number => cases.filter(({ outcome }) => outcome === wanted).length;
  const [failures, errors, skipped] = [count("failure"), count("error"), count("skipped")];
  return markup`tests="${cases.length}" failures="${failures}" errors="${errors}" skipped="${skipped}"`;
}
