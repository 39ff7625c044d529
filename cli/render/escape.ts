// Control characters but the tab, marks that break or reorder a line, and the stand-ins for bytes that are not UTF-8.
const UNSAFE = /(?!\t)[\p{Cc}\u2028-\u202e\u2066-\u2069\uef80-\uefff]/gu;

const UNSAFE_IN_JSON = new RegExp(`(?!\\n)${UNSAFE.source}`, "gu");
const CHUNK_LENGTH = 2 ** 16;

const NAMED: Record<string, string> = { "\n": "\\n", "\r": "\\r" };

/** Text as one line that cannot steer a terminal: what is unsafe in it becomes `\n`, `\x1b` or `\u202e`. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const byte = toByte(character);
    return NAMED[character] ?? (byte === undefined ? escapeUnicode(character) : `\\x${toHex(byte, 2)}`);
  });
}

/** Lines, each made visible and ended. */
export function escapeLines(lines: string[]): string {
  return lines.map((line) => `${escapeControls(line)}\n`).join("");
}

/** The same as {@linkcode escapeLines}, in pieces of bounded size. */
export function* escapeInChunks(lines: Iterable<string>): Generator<string> {
  let piece = "";
  for (const line of lines) {
    piece += `${escapeControls(line)}\n`;
    if (piece.length < CHUNK_LENGTH) continue;
    yield piece;
    piece = "";
  }
  if (piece !== "") yield piece;
}

/** A value as JSON that parses back to the same, and is safe on a terminal. */
export function formatJson(value: unknown): string {
  // Within strings, `stringify` has escaped the newlines, but nothing above U+001F.
  return `${JSON.stringify(value, null, 2).replace(UNSAFE_IN_JSON, escapeUnicode)}\n`;
}

/** Splits text into runs that are safe to print and, between them, the bytes of what is not. */
export function splitSafeRuns(text: string): (string | number[])[] {
  return text.split(new RegExp(`(${UNSAFE.source})`, "u")).map((part, index) => {
    if (index % 2 === 0) return part;
    const byte = toByte(part);
    return byte === undefined ? [...new TextEncoder().encode(part)] : [byte];
  }).filter((part) => part !== "");
}

/** The lines of a program's output. */
export function splitLines(text: string): string[] {
  return text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/);
}

/** The one byte that a character is, or stands in for. */
function toByte(character: string): number | undefined {
  const code = character.charCodeAt(0);
  if (code < 0x80) return code;
  return code >= 0xef80 ? code - 0xef00 : undefined;
}

function escapeUnicode(character: string): string {
  return `\\u${toHex(character.charCodeAt(0), 4)}`;
}

function toHex(code: number, digits: number): string {
  return code.toString(16).padStart(digits, "0");
}
