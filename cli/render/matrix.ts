import type { Assertion, TestCell, TestFile, TestReport } from "../../mod.ts";
import { linesOf } from "./visible.ts";

const SHOWN = 5;

/** A row for each distribution and a column for each perl, and then what went wrong. */
export function matrixLines({ cells }: TestReport): string[] {
  const columns = [...new Set(cells.map(columnOf))].sort((a, b) => +!a - +!b);
  const rows = [...Map.groupBy(cells, ({ oid }) => oid)].map(([oid, own]) => [
    oid,
    ...columns.map((column) => own.filter((cell) => columnOf(cell) === column).map(({ grade }) => grade).join(" ")),
  ]);
  const table = [...columns.some(Boolean) ? [["", ...columns.map((column) => column || "no perl")]] : [], ...rows];
  const widths = table[0]?.map((_, index) => Math.max(...table.map((row) => row[index].length)));
  const lines = table.map((row) => row.map((text, index) => text.padEnd(widths[index])).join("  ").trimEnd());
  return [...lines, ...cells.filter(({ grade }) => grade !== "pass").flatMap(detailsOf)];
}

function columnOf({ perl }: TestCell): string {
  return perl ? `${perl.path} ${perl.version}` : "";
}

function detailsOf({ oid, perl, grade, ok, reason, undeclared, files, phases }: TestCell): string[] {
  const failed = ok ? [] : files.filter(({ ok }) => !ok).slice(0, SHOWN);
  const explained = ok || failed.some(({ stderr }) => stderr.trim() !== "");
  return [
    "",
    `${oid}${perl ? ` on ${perl.path}` : ""}: ${grade}. ${reason}`,
    ...undeclared.map((module) => `  Likely cause: it uses ${module} without declaring it.`),
    ...failed.flatMap(fileLines),
    ...explained ? [] : quoted(phases.at(-1)?.output ?? "").slice(-SHOWN),
  ];
}

function fileLines({ file, assertions, problems, bailout, stderr }: TestFile): string[] {
  const wrong = [...bailout === undefined ? [] : [`it bailed out${bailout && ` (${bailout})`}`], ...problems];
  return [
    `  ${file}${wrong.length > 0 ? `: ${wrong.join("; ")}` : ""}`,
    ...failuresIn(assertions).slice(0, SHOWN),
    ...quoted(stderr).slice(0, SHOWN),
  ];
}

function failuresIn(assertions: Assertion[] = []): string[] {
  return assertions.filter(({ ok, todo }) => !ok && todo === undefined).flatMap(({ number, name, subtests }) => [
    `    not ok ${number} ${name.slice(0, 200)}`.trimEnd(),
    ...failuresIn(subtests).map((line) => `  ${line}`),
  ]);
}

function quoted(text: string): string[] {
  return linesOf(text).filter((line) => line.trim() !== "").map((line) => `    │ ${line.slice(0, 200)}`);
}
