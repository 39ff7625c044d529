import { counted } from "./words.ts";

/** The longest line of package names. It is fixed, so that a result is the same in a pipe and on any terminal. */
const WIDTH = 80;

/** What happened to some packages: one line if their oids fit in it, and else their count above a sorted paragraph. */
export function named(verb: string, oids: string[]): string[] {
  if (oids.length === 0) return [];
  const line = `${verb} ${oids.join(", ")}`;
  if (oids.length === 1 || line.length <= WIDTH) return [line];
  return [`${verb} ${counted(oids.length, "package")}:`, ...wrapped(oids.toSorted(), WIDTH - 2).map((it) => `  ${it}`)];
}

/** Items with commas between them, in lines of at most `width` characters. No item is ever split. */
function wrapped(items: string[], width: number): string[] {
  const lines: string[] = [];
  for (const [index, item] of items.entries()) {
    const word = index < items.length - 1 ? `${item},` : item;
    const last = lines.at(-1);
    if (last === undefined || last.length + 1 + word.length > width) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines;
}
