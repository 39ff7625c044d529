/** Placeholders for options. No build file holds one by chance, so each marks a place where its option is used. */
export const MARKERS = { root: "/rs9marker7root", prefix: "/rs9marker7prefix", jobs: "79193171" };

const WIDTH = 120;
// What a terminal or an editor would not keep as it is.
const UNSAFE = /(?![\n\t])[\p{Cc}\u2028-\u202e\u2066-\u2069\uef80-\uefff\ufeff]/gu;

/** The text of a module that exports `on` under `bootstrap` and else `off`, with the options in their markers' place. */
export function printCookbook(off: object, on: object): string {
  const texts = [off, on].map((table) => JSON.stringify(table));
  const used = Object.entries(MARKERS).filter(([, marker]) => texts.join().includes(marker)).map(([name]) => name);
  if (texts[0] !== texts[1]) used.push("bootstrap");
  const table = block("{}", printProperties(off, on, 1), 0);
  const argument = used.length > 0 ? `({ ${used.sort().join(", ")} }) => (${table})` : table;
  return `import { cookbook } from "@rs/build";\n\nexport default cookbook(${argument});\n`;
}

function printProperties(off: object, on: object, depth: number): string[] {
  const [without, within] = [off, on].map((table) => new Map<string, unknown>(Object.entries(table)));
  const keys = [...new Set([...without.keys(), ...within.keys()])];
  const properties: string[] = [];
  const only: Record<string, [string, unknown][]> = { bootstrap: [], "!bootstrap": [] };
  for (const key of depth === 1 ? keys.sort() : keys) {
    const [a, b] = [without.get(key), within.get(key)];
    const start = `${printKey(key)}: `;
    if (JSON.stringify(a) === JSON.stringify(b)) properties.push(start + printExpression(a, depth, start.length));
    else if (isTable(a) && isTable(b)) properties.push(start + block("{}", printProperties(a, b, depth + 1), depth));
    else {
      const choice = `${start}bootstrap ? ${printExpression(b, depth, 0)} : ${printExpression(a, depth, 0)}`;
      if (a !== undefined && b !== undefined && fits(choice, depth)) properties.push(choice);
      else {
        if (b !== undefined) only.bootstrap.push([key, b]);
        if (a !== undefined) only["!bootstrap"].push([key, a]);
      }
    }
  }
  for (const [condition, entries] of Object.entries(only)) {
    const start = `...${condition} && `;
    if (entries.length > 0) properties.push(start + printExpression(Object.fromEntries(entries), depth, start.length));
  }
  return properties;
}

/** A value on one line if there is room after `taken` columns, and else with a line for each of its parts. */
function printExpression(value: unknown, depth: number, taken: number): string {
  if (typeof value === "string") return printLiteral(value);
  if (typeof value !== "object" || value === null) return String(value);
  const parts = isTable(value)
    ? printProperties(value, value, depth + 1)
    : Object.values(value).map((item) => printExpression(item, depth + 1, 0));
  const line = !isTable(value) ? `[${parts.join(", ")}]` : parts.length > 0 ? `{ ${parts.join(", ")} }` : "{}";
  return fits(" ".repeat(taken) + line, depth) ? line : block(isTable(value) ? "{}" : "[]", parts, depth);
}

function block([open, close]: string, parts: string[], depth: number): string {
  const indent = "  ".repeat(depth);
  if (parts.length === 0) return open + close;
  return `${open}\n${parts.map((part) => `${indent}  ${part},\n`).join("")}${indent}${close}`;
}

function fits(line: string, depth: number): boolean {
  return !line.includes("\n") && 2 * depth + line.length < WIDTH;
}

function printKey(key: string): string {
  if (key === "__proto__" || isMarked(key)) return `[${printLiteral(key)}]`;
  return /^[A-Za-z_]\w*$/.test(key) ? key : quoteString(key);
}

function printLiteral(text: string): string {
  if (!isMarked(text) && !text.trimEnd().includes("\n")) return quoteString(text);
  const escaped = escapeInvisible(text.replace(/[\\`]|\$\{/g, "\\$&"));
  const filled = Object.entries(MARKERS).reduce((it, [name, marker]) => it.replaceAll(marker, `\${${name}}`), escaped);
  return `\`${filled}\``;
}

function quoteString(text: string): string {
  const double = escapeInvisible(JSON.stringify(text));
  return text.includes('"') && !text.includes("'") ? `'${double.slice(1, -1).replaceAll('\\"', '"')}'` : double;
}

function escapeInvisible(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function isMarked(text: string): boolean {
  return Object.values(MARKERS).some((marker) => text.includes(marker));
}

function isTable(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
