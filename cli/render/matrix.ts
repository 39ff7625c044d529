import type { TestCell, TestReport } from "../../mod.ts";
import { linesOf } from "./visible.ts";

const SHOWN = 5;

/** A row for each distribution and a column for each perl, and then what went wrong. */
export function matrixLines({ cells }: TestReport): string[] {
  const columns = [...new Set(cells.flatMap((cell) => cell.perl ? columnOf(cell) : []))];
  const rows = [...Map.groupBy(cells, ({ request }) => request).values()].map((own) => [
    own[0].oid,
    ...own[0].perl
      ? columns.map((column) => own.find((cell) => columnOf(cell) === column)?.grade ?? "")
      : [own[0].grade],
  ]);
  const table = [...columns.length > 0 ? [["", ...columns]] : [], ...rows];
  const widths = table[0]?.map((_, index) => Math.max(...table.map((row) => row[index]?.length ?? 0)));
  const lines = table.map((row) => row.map((text, index) => text.padEnd(widths[index])).join("  ").trimEnd());
  return [...lines, ...cells.filter(({ grade }) => grade !== "pass").flatMap(detailsOf)];
}

function columnOf({ perl }: TestCell): string {
  return `${perl?.path} ${perl?.version}`;
}

function detailsOf(cell: TestCell): string[] {
  const failed = cell.files.filter(({ ok }) => !ok).slice(0, SHOWN);
  const said = (text: string): string[] =>
    linesOf(text.trim()).slice(0, SHOWN).filter(Boolean).map((line) => `    │ ${line.slice(0, 200)}`);
  return [
    "",
    `${cell.oid}${cell.perl ? ` on ${cell.perl.path}` : ""}: ${cell.grade}. ${cell.reason}`,
    ...cell.undeclared.map((module) => `  Likely cause: it uses ${module}, but does not declare it as a prerequisite.`),
    ...failed.flatMap(({ file, assertions, problems, bailout, stderr }) => [
      `  ${file}: ${[...bailout === undefined ? [] : [`it bailed out (${bailout})`], ...problems].join("; ")}`.replace(
        /: $/,
        "",
      ),
      ...assertions.filter(({ ok, todo }) => !ok && todo === undefined).slice(0, SHOWN).map(({ number, name }) =>
        `    not ok ${number} ${name}`
      ),
      ...said(stderr),
    ]),
    ...cell.ok || failed.length > 0
      ? []
      : said(linesOf(cell.phases.at(-1)?.output.trim() ?? "").slice(-SHOWN).join("\n")),
  ];
}
