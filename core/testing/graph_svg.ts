import { layOut, type Place } from "./layers.ts";
import { type Markup, markup } from "./markup.ts";
import type { TestCell } from "./types.ts";

// In pixels. The font is monospaced, so a name's width is known without measuring.
const [LETTER, PADDING, HEIGHT, ROW, GAP, MARGIN] = [7.3, 10, 24, 34, 72, 4];

/**
 * What the cells' roots held, as one picture with arrows to what is needed. A tested node leads to its first cell,
 * whose anchor is its index. Undefined if nothing needs anything.
 */
export function renderGraph(cells: TestCell[]): Markup | undefined {
  const depends = new Map<string, Set<string>>();
  for (const [oid, needs] of cells.flatMap((cell) => Object.entries(cell.depends))) {
    for (const need of needs) depends.getOrInsert(oid, new Set()).add(need);
  }
  if (depends.size === 0) return;
  const { layers, edges } = layOut(depends);
  const widths = layers.map((layer) =>
    Math.ceil(Math.max(...layer.map(({ name = "" }) => name.length)) * LETTER) + 2 * PADDING
  );
  const left = (layer: number): number => widths.slice(0, layer).reduce((sum, width) => sum + width + GAP, MARGIN);
  const rows = Math.max(...layers.map(({ length }) => length));
  const middle = ({ layer, row }: Place): number => (row + (rows - layers[layer].length + 1) / 2) * ROW;

  const paths = edges.map((edge) => {
    const hops = edge.slice(1).map((to, index) => {
      const from = edge[index];
      const [x, bend] = [left(to.layer), left(from.layer) + widths[from.layer] + GAP / 2];
      return `C${bend} ${middle(from)} ${x - GAP / 2} ${middle(to)} ${x} ${middle(to)}${
        to.name ? "" : `h${widths[to.layer]}`
      }`;
    });
    const start = `M${left(edge[0].layer) + widths[edge[0].layer]} ${middle(edge[0])}`;
    return markup`<path class="edge" d="${start}${hops}" marker-end="url(#arrow)"/>`;
  });
  const nodes = layers.flat().map((place) => {
    if (place.name === undefined) return undefined;
    const [x, y] = [left(place.layer), middle(place)];
    const needs = [...depends.get(place.name) ?? []].join(", ") || "nothing";
    const box = markup`<title>${place.name} needs ${needs}</title>
<rect x="${x}" y="${y - HEIGHT / 2}" width="${widths[place.layer]}" height="${HEIGHT}" rx="6"/>
<text x="${x + PADDING}" y="${y + 4}">${place.name}</text>`;
    const index = cells.findIndex(({ oid }) => oid === place.name);
    return index < 0
      ? markup`<g>${box}</g>`
      : markup`<a class="${cells[index].grade}" href="#cell-${index}">${box}</a>`;
  });
  return markup`<svg width="${left(layers.length) - GAP + MARGIN}" height="${
    rows * ROW
  }" role="group" aria-label="Dependencies">
<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0 8 4 0 8z"/></marker>
${paths}${nodes}</svg>`;
}
