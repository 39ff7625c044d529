const HARMLESS = new Set(["async", "function", "if", "for", "while", "log", "text", "noThrow", "trim", "split"]);
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|[\w$]+|\S/y;
const TEMPLATE_TEXT = /(?:[^`\\$]|\\[^]|\$(?!\{))*(`|\$\{)/y;

/**
 * Whether a step's function can touch files only through its `$`, so that an overlay sees all that it writes. It has
 * to call nothing else: any doubt means no, and the root is scanned instead.
 */
export function usesOnlyShell(step: object): boolean {
  const tokens = codeOf(String(step));
  const open = tokens?.indexOf("(") ?? -1;
  if (!tokens || open < 0 || !tokens.slice(open, tokens.indexOf(")")).includes("$")) return false;
  return tokens.every((token, index) => {
    const before = tokens[index - 1] ?? "";
    if (token === "`") return before === "$" || !/[\w)\]]$/.test(before);
    if (token === "(" && index > open) {
      return HARMLESS.has(before) || before === "await" || !/[\w$)\].>`]$/.test(before);
    }
    // A slash may start a regular expression, in which a quote would mislead the reading.
    return !["/", "new", "import"].includes(token);
  });
}

/** The tokens of a function, less comments and the text of strings. A template's opening backtick stays. */
function codeOf(source: string): string[] | undefined {
  const tokens: string[] = [];
  const braces: ("code" | "template")[] = [];
  for (let at = source.search(/\S/); at < source.length; at += /^\s*/.exec(source.slice(at))![0].length) {
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(source)![0];
    at += token.length;
    if (token === "{") braces.push("code");
    if (!/^\/[/*]/.test(token)) tokens.push(/^["']/.test(token) ? "text" : token);
    if (token !== "`" && (token !== "}" || braces.pop() !== "template")) continue;
    TEMPLATE_TEXT.lastIndex = at;
    const end = TEMPLATE_TEXT.exec(source)?.[1];
    if (!end) return;
    at = TEMPLATE_TEXT.lastIndex;
    if (end === "${") braces.push("template");
    tokens.push(";");
  }
  return tokens;
}
