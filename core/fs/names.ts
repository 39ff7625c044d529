// A file name is any bytes, and JSON and SQLite want well-formed text. So a stray byte travels as a private-use code
// point, not as the lone surrogate that Python would use.
const ESCAPE = 0xef00;
const ESCAPED = /[\uef80-\uefff]/;
const SUSPECT = /[\uef80-\uefff\ufffd]/;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The bytes that a name stands for: the inverse of {@linkcode decodeName}. */
export function encodeName(text: string): Uint8Array {
  if (!ESCAPED.test(text)) return encoder.encode(text);
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (const character of text) {
    if (ESCAPED.test(character)) bytes[length++] = character.charCodeAt(0) - ESCAPE;
    else length += encoder.encodeInto(character, bytes.subarray(length)).written;
  }
  return bytes.slice(0, length);
}

/**
 * Any bytes as a well-formed string. Valid UTF-8 is itself, and every other byte becomes U+EF00 plus the byte. The
 * UTF-8 of those code points is escaped bytewise too, so no two names give the same string.
 */
export function decodeName(bytes: Uint8Array): string {
  const plain = decoder.decode(bytes);
  if (!SUSPECT.test(plain)) return plain;
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    text += length ? decoder.decode(bytes.subarray(at, at + length)) : String.fromCharCode(ESCAPE + bytes[at]);
    at += length || 1;
  }
  return text;
}

/** The length of the character that starts here, or 0 if this byte has to be escaped. */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  const length = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (length === 0 || at + length > bytes.length) return 0;
  let point = lead & (0x7f >> length);
  for (let next = at + 1; next < at + length; next++) {
    if ((bytes[next] & 0xc0) !== 0x80) return 0;
    point = point << 6 | bytes[next] & 0x3f;
  }
  const overlong = point < (length === 4 ? 0x10000 : length === 3 ? 0x800 : 0x80);
  const surrogate = point >= 0xd800 && point <= 0xdfff;
  const escape = point >= ESCAPE + 0x80 && point <= ESCAPE + 0xff;
  return overlong || surrogate || escape || point > 0x10ffff ? 0 : length;
}
