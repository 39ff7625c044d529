const KEYWORDS = new Set(["async", "await", "function", "if", "for", "of", "while", "return"]);
const METHODS = new Set(["text", "noThrow", "trim", "split"]);
const CALLABLE = /[\p{ID_Continue}$)\]}.>`]$/u;
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|[\p{ID_Continue}$]+|\S/uy;
const TEMPLATE_TEXT = /(?:[^`\\$]|\\[^]|\$(?!\{))*(`|\$\{)/y;

/**
 * Whether a step's function can touch files only through its `$`, so that an overlay sees all that it writes. It has
 * to call nothing else: any doubt means no, and the root is scanned instead.
 */
export function usesOnlyShell(step: object): boolean {
  const tokens = codeOf(String(step));
  const open = tokens?.indexOf("(") ?? -1;
  // In `context => helper(context.$)`, the first parenthesis is a call.
  if (!tokens || open < 0 || tokens.slice(0, open).includes("=")) return false;
  const given = tokens.slice(open, tokens.indexOf(")"));
  if (!given.includes("$")) return false;
  return tokens.every((token, index) => {
    const before = tokens[index - 1] ?? "";
    const member = tokens[index - 2] === ".";
    if (token === "`") return before === "$" && !member || !CALLABLE.test(before);
    if (token === "(" && index > open) {
      if (member) return METHODS.has(before);
      return KEYWORDS.has(before) || before === "log" && given.includes("log") || !CALLABLE.test(before);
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
    if (!/^\/[/*]/.test(token)) tokens.push(/^["']/.test(token) ? "string" : token);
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
