/** The style sheet of the HTML report. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --text: #1b2028; --soft: #59626f; --line: #d9dde3; --focus: #1b5fd1;
  --pass: #17692f; --fail: #b3201b; --unknown: #805400; --na: #4c566a;
  --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #111419; --card: #1a1e26; --text: #e4e8ee; --soft: #9ba5b3; --line: #323945; --focus: #7db0ff;
    --pass: #6bd68c; --fail: #ff8f87; --unknown: #ecc05a; --na: #aab4c6;
  }
}
* { box-sizing: border-box }
[hidden] { display: none !important }
:focus-visible { outline: 2px solid var(--focus); outline-offset: 1px }
body { max-width: 64rem; margin: auto; padding: 1.5rem 1rem 3rem; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.5rem }
h2 { margin: 1.75rem 0 .5rem; font-size: 1.05rem }
h3 { margin: 1rem 0 .25rem; font-size: .85rem; color: var(--soft) }
p { margin: .4rem 0 }
small { color: var(--soft); font-size: .85rem; font-weight: 400 }
.pass { --tone: var(--pass) } .fail { --tone: var(--fail) } .unknown { --tone: var(--unknown) } .na { --tone: var(--na) }
.badge { display: inline-block; min-width: 3.4rem; padding: 0 .6rem; border-radius: 1rem; color: var(--tone);
  background: color-mix(in srgb, var(--tone) 13%, var(--card)); font-size: .85rem; font-weight: 600;
  text-align: center; text-decoration: none; white-space: nowrap }
a.badge { padding-block: .15rem }
a.badge:hover { text-decoration: underline }
#filter { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; margin: 1rem 0 }
#words { flex: 1 1 14rem; min-width: 0; padding: .4rem .7rem; font: inherit; color: inherit }
#words, .card { border: 1px solid var(--line); border-radius: 8px; background: var(--card) }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; overflow-wrap: normal }
th, td { padding: .35rem .8rem; text-align: left }
tbody tr { border-top: 1px solid var(--line) }
tbody th { font-weight: 500 }
thead th { font-size: .85rem }
thead small { display: block }
summary { padding: .2rem 0; cursor: pointer }
.cell { margin: .4rem 0; padding: .2rem .8rem }
.cell[open] { padding-bottom: .8rem }
.cell details > :not(summary) { margin-left: 1rem }
.cause { padding-left: .6rem; border-left: 3px solid var(--tone) }
pre, ul { margin: .3rem 0; font: 12.5px/1.5 var(--mono); white-space: pre-wrap }
pre { max-height: 26rem; overflow: auto; padding: .6rem; border-radius: 6px; background: var(--page) }
ul { padding: 0; list-style: none }
ul ul { margin-left: 1.5rem }
li { color: var(--tone) }
svg { display: block; margin: .8rem; font: 12px var(--mono); --tone: var(--soft) }
svg rect { fill: var(--card); stroke: var(--line) }
svg text { fill: var(--text) }
svg a rect { fill: color-mix(in srgb, var(--tone) 13%, var(--card)); stroke: var(--tone) }
.edge { fill: none; stroke: var(--soft) }
marker { fill: var(--soft) }
@media (max-width: 30rem) { th, td { padding-inline: .45rem } thead th { overflow-wrap: anywhere } }
`;

/** Its script: the filter, and opening the cell that a link leads to. The page can be read without it. */
export const SCRIPT = `
const [filter, words, failing, shown] = ["filter", "words", "failing", "shown"].map((id) => document.getElementById(id));
const cells = [...document.querySelectorAll(".cell")];
function apply() {
  const wanted = words.value.toLowerCase().split(/\\s+/);
  for (const cell of cells) {
    cell.hidden = failing.checked && cell.dataset.ok === "true" || !wanted.every((it) => cell.dataset.words.includes(it));
  }
  for (const row of document.querySelectorAll("#matrix tbody tr")) {
    row.hidden = [...row.querySelectorAll("a")].every((link) => document.getElementById(link.hash.slice(1)).hidden);
  }
  shown.textContent = cells.filter((cell) => !cell.hidden).length + " of " + cells.length + " shown";
}
function reveal(hash) {
  const cell = cells.find(({ id }) => "#" + id === hash);
  if (!cell) return;
  cell.hidden = false;
  cell.open = true;
  cell.scrollIntoView();
  cell.firstElementChild.focus();
}
filter.hidden = false;
filter.addEventListener("input", apply);
addEventListener("click", ({ target }) => setTimeout(reveal, 0, target.closest("a")?.getAttribute("href")));
addEventListener("hashchange", () => reveal(location.hash));
apply();
reveal(location.hash);
`;
