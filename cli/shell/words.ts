import { UsageError } from "../usage_error.ts";

const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/sy;
// A /regex/ keeps its backslashes, as it does at CPAN.pm's prompt.
const PATTERN = /\/(?:[^\s'"/\\]|\\\S)+\/(?=\s|$)/y;

/** Splits a line as sh does, with its quotes, backslashes, `#` and `~/`. Nothing else is expanded. */
export function splitWords(line: string, home?: string): string[] {
  const words: string[] = [];
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(line);
    at += match?.[0].length ?? 0;
    return match;
  };
  for (take(/\s*/y); at < line.length && line[at] !== "#"; take(/\s*/y)) {
    let word = take(PATTERN)?.[0] ?? (home && take(/~(?=[/\s]|$)/y) ? home : "");
    while (/\S/.test(line.charAt(at))) {
      const piece = take(PIECE);
      if (!piece) {
        throw new UsageError(line[at] === "\\" ? "The line ends in a backslash" : `A ${line[at]} is never closed`);
      }
      const [, single, double, escaped, plain] = piece;
      word += single ?? double?.replace(/\\(["\\$`])/g, "$1") ?? escaped ?? plain;
    }
    words.push(word);
  }
  return words;
}
