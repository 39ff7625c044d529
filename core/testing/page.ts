import { renderGraph } from "./graph_svg.ts";
import { type Content, Markup, markup } from "./markup.ts";
import { SCRIPT, STYLE } from "./page_assets.ts";
import { isFailure } from "./tap.ts";
import type { Assertion, TestCell, TestFile, TestReport } from "./types.ts";
import { formatAssertion, formatTitle, listCauses, listProblems } from "./wording.ts";

const GRADES = ["fail", "unknown", "na", "pass"] as const;
/** The most assertions that are shown for one file or subtest. Some suites have a hundred thousand. */
const MOST_ASSERTIONS = 500;

/** A report as one page that loads nothing, and whose policy lets only its own style and script in. */
export function renderPage(report: TestReport): string {
  const severity = ({ ok, grade }: TestCell): number => GRADES.indexOf(grade) + (ok ? GRADES.length : 0);
  const cells = report.cells.toSorted((a, b) => severity(a) - severity(b));
  const failures = cells.filter(({ ok }) => !ok).length;
  const headline = failures > 0 ? `${failures} of ${cells.length} failed` : "Nothing failed";
  const totals = GRADES.map((grade) => {
    const count = cells.filter((cell) => cell.grade === grade).length;
    return count > 0 && markup`<span class="badge ${grade}">${count} ${grade}</span> `;
  });
  const graph = renderGraph(cells);
  const policy = `default-src 'none'; style-src ${hashForPolicy(STYLE)}; script-src ${
    hashForPolicy(SCRIPT)
  }; base-uri 'none'; form-action 'none'`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>rs test: ${headline}</title>
<style>${new Markup(STYLE)}</style>
<header><small>rs test</small><h1>${headline}</h1><p>${totals}</p></header>
<main>
<div id="filter" role="search" hidden>
<input id="words" type="search" aria-label="Filter" placeholder="Filter by name, perl, grade or failed file">
<label><input id="failing" type="checkbox"> Failures only</label><small id="shown" role="status"></small>
</div>
<div class="card scroll">${renderMatrix(cells, report.cells)}</div>
${graph && markup`<h2>Dependencies</h2><div class="card scroll" tabindex="0">${graph}</div>`}
<h2>Results</h2>
${cells.map(renderCell)}
</main>
<script>${new Markup(SCRIPT)}</script>
</html>
`.text;
}

function hashForPolicy(text: string): string {
  return `'sha256-${process.getBuiltinModule("node:crypto").createHash("sha256").update(text).digest("base64")}'`;
}

/** Rows come in the order of `cells`, and columns in that of `asked`. */
function renderMatrix(cells: TestCell[], asked: TestCell[]): Markup {
  const columns = [...new Map(asked.map(({ perl }) => [perl?.path, perl])).values()].sort((a, b) => +!a - +!b);
  const heads = columns.map((perl) =>
    markup`<th scope="col">${perl ? markup`${perl.version}<small>${perl.path}</small>` : "Result"}</th>`
  );
  const rows = [...Map.groupBy(cells.entries(), ([, { oid }]) => oid)].map(([oid, own]) => {
    const links = columns.map((perl) =>
      own.filter(([, cell]) => cell.perl?.path === perl?.path).map(([index, cell]) =>
        markup`<a class="badge ${cell.grade}" href="#cell-${index}" aria-label="${cell.grade}: ${
          formatTitle(cell)
        }">${cell.grade}</a>`
      )
    );
    return markup`<tr><th scope="row">${oid}</th>${links.map((link) => markup`<td>${link}</td>`)}</tr>\n`;
  });
  return markup`<table id="matrix"><thead><tr><th scope="col">Distribution</th>${heads}</tr></thead><tbody>${rows}</tbody></table>`;
}

function renderCell(cell: TestCell, index: number): Markup {
  const { oid, perl, grade, ok, files, phases, withheld, seconds } = cell;
  const failed = files.filter(({ ok }) => !ok);
  const words = [formatTitle(cell), cell.request, grade, ...cell.undeclared, ...failed.map(({ file }) => file)];
  // Where a file has said why it failed, the log would only say it again.
  const explained = failed.some(({ stderr }) => stderr !== "");
  const logs = phases.filter(({ output }) => output !== "").map(({ phase, ok, output }) =>
    fold(!ok && !explained, phase, markup`<pre tabindex="0">\n${output}</pre>`)
  );
  return markup`<details class="cell card" id="cell-${index}" data-ok="${String(ok)}" data-words="${
    words.join(" ").toLowerCase()
  }"${!ok && index === 0 && markup` open`}>
<summary><span class="badge ${grade}">${grade}</span> <b>${oid}</b> <small>${perl && `${perl.path} · `}${
    seconds.toFixed(1)
  } s</small></summary>
${listCauses(cell).map((cause) => markup`<p class="cause ${grade}">${cause}</p>`)}
${withheld && markup`<p><small>Not to be reported: ${withheld}.</small></p>`}
${files.length > 0 && markup`<h3>Files</h3>${[...failed, ...files.filter(({ ok }) => ok)].map(renderFile)}`}
${logs.length > 0 && markup`<h3>Logs</h3>${logs}`}
${renderEnvironment(cell)}</details>\n`;
}

function renderFile(test: TestFile): Markup {
  const { file, ok, skipped, assertions, stderr } = test;
  const [tone, word] = !ok ? ["fail", "fail"] : skipped === undefined ? ["pass", "ok"] : ["na", "skip"];
  const failed = assertions.filter(isFailure).length;
  const count = `${failed > 0 ? `${failed} failed of ` : ""}${assertions.length} assertion${
    assertions.length === 1 ? "" : "s"
  }`;
  return fold(!ok, markup`<span class="badge ${tone}">${word}</span> ${file} <small>${skipped ?? count}</small>`, [
    listProblems(test).length > 0 && markup`<p><small>${listProblems(test).join("; ")}</small></p>`,
    renderAssertions(assertions),
    stderr && markup`<pre tabindex="0">\n${stderr}</pre>`,
  ]);
}

/** Failures come first, so that none hides behind the limit. */
function renderAssertions(assertions: Assertion[] = []): Content {
  const shown = assertions.toSorted((a, b) => +isFailure(b) - +isFailure(a)).slice(0, MOST_ASSERTIONS);
  const items = shown.map((it) => {
    const tone = isFailure(it) ? "fail" : it.todo !== undefined ? "unknown" : "na";
    return markup`<li class="${tone}">${formatAssertion(it)}${renderAssertions(it.subtests)}</li>`;
  });
  const rest = assertions.length - shown.length;
  return items.length > 0 &&
    markup`<ul>${items}${rest > 0 && markup`<li>… and ${rest} more, which --json has</li>`}</ul>`;
}

function renderEnvironment({ prerequisites, toolchain }: TestCell): Content {
  const table = (title: string, heads: string[], rows: string[][]): Content =>
    rows.length > 0 && fold(
      false,
      title,
      markup`<div class="scroll"><table><thead><tr>${
        heads.map((head) => markup`<th scope="col">${head}</th>`)
      }</tr></thead>
<tbody>${rows.map((row) => markup`<tr>${row.map((text) => markup`<td>${text}</td>`)}</tr>`)}</tbody></table></div>`,
    );
  const declared = prerequisites.map(({ module, phase, need, have = "none" }) => [module, phase, need, have]);
  const tables = [
    table("prerequisites", ["Module", "Phase", "Needs", "Has"], declared),
    table("toolchain", ["Module", "Version"], Object.entries(toolchain)),
  ];
  return tables.some(Boolean) && markup`<h3>Versions</h3>${tables}`;
}

function fold(open: boolean, summary: Content, body: Content): Markup {
  return markup`<details${open && markup` open`}><summary>${summary}</summary>${body}</details>\n`;
}
