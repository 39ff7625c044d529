/**
 * Joins the parts that packages wrote of one index file, in order of arrival.
 *
 * Paragraphs (or INI sections) with the same first line become one, holding each of their items once; an item is a
 * line and the indented lines under it. That suits Info directories and INI files. Parts that have no paragraphs are
 * plain lists, and are joined as one.
 */
export function mergeFragments(fragments: string[]): string {
  const parts = fragments.filter((part) => part !== "");
  if (parts.length <= 1) return parts[0] ?? "";
  if (!parts.some((part) => /\n\n|^\[/m.test(part))) return `${[...new Set(parts.flatMap(splitItems))].join("\n")}\n`;
  const paragraphs = new Map<string, Set<string>>();
  for (const paragraph of parts.flatMap((part) => part.split(/\n{2,}|\n(?=\[)/))) {
    const items = splitItems(paragraph);
    if (items.length > 0) paragraphs.set(items[0], new Set([...paragraphs.get(items[0]) ?? [], ...items]));
  }
  return `${[...paragraphs.values()].map((items) => [...items].join("\n")).join("\n\n")}\n`;
}

function splitItems(text: string): string[] {
  return text.split(/\n(?![ \t])/).filter((item) => item !== "");
}
