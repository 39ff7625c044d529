import type { Assertion, TestCell, TestFile, TestReport } from "../../mod.ts";
import { splitLines } from "./escape.ts";

const SHOWN = 5;

/** A row for each distribution and a column for each perl, and then what went wrong. */
export function formatMatrix({ cells }: TestReport): string[] {
  const columns = [...new Set(cells.map(labelColumn))].sort((a, b) => +!a - +!b);
  const rows = [...Map.groupBy(cells, ({ oid }) => oid)].map(([oid, own]) => [
    oid,
    ...columns.map((column) => own.filter((cell) => labelColumn(cell) === column).map(({ grade }) => grade).join(" ")),
  ]);
  const table = [...columns.some(Boolean) ? [["", ...columns.map((column) => column || "no perl")]] : [], ...rows];
  const widths = table[0]?.map((_, index) => Math.max(...table.map((row) => row[index].length)));
  const lines = table.map((row) => row.map((text, index) => text.padEnd(widths[index])).join("  ").trimEnd());
  return [...lines, ...cells.filter(({ grade }) => grade !== "pass").flatMap(formatDetails)];
}

function labelColumn({ perl }: TestCell): string {
  return perl ? `${perl.path} ${perl.version}` : "";
}

function formatDetails({ oid, perl, grade, ok, reason, undeclared, files, phases }: TestCell): string[] {
  const failed = ok ? [] : files.filter(({ ok }) => !ok).slice(0, SHOWN);
  const explained = ok || failed.some(({ stderr }) => stderr.trim() !== "");
  return [
    "",
    `${oid}${perl ? ` on ${perl.path}` : ""}: ${grade}. ${reason}`,
    ...undeclared.map((module) => `  Likely cause: it uses ${module} without declaring it.`),
    ...failed.flatMap(formatFailedFile),
    ...explained ? [] : quoteOutput(phases.at(-1)?.output ?? "").slice(-SHOWN),
  ];
}

function formatFailedFile({ file, assertions, problems, bailout, stderr }: TestFile): string[] {
  const wrong = [...bailout === undefined ? [] : [`it bailed out${bailout && ` (${bailout})`}`], ...problems];
  return [
    `  ${file}${wrong.length > 0 ? `: ${wrong.join("; ")}` : ""}`,
    ...formatFailures(assertions).slice(0, SHOWN),
    ...quoteOutput(stderr).slice(0, SHOWN),
  ];
}

function formatFailures(assertions: Assertion[] = []): string[] {
  return assertions.filter(({ ok, todo }) => !ok && todo === undefined).flatMap(({ number, name, subtests }) => [
    `    not ok ${number} ${name.slice(0, 200)}`.trimEnd(),
    ...formatFailures(subtests).map((line) => `  ${line}`),
  ]);
}

function quoteOutput(text: string): string[] {
  return splitLines(text).filter((line) => line.trim() !== "").map((line) => `    │ ${line.slice(0, 200)}`);
}
