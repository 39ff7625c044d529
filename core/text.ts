import { RsError, toRsError } from "./error.ts";

/** In a string of bytes: a character of UTF-8, or else one byte that is not ASCII. */
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Decodes text as people save it: UTF-8, UTF-16 or else Windows Latin-1, with or without a BOM, any line ending. */
export function decodeText(bytes: Uint8Array): string {
  const wide = utf16Order(bytes);
  let text: string;
  try {
    text = new TextDecoder(wide ?? "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    text = splitLines(bytes).map(decodeLine).join("");
  }
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

/** The number of the first line that is not UTF-8, in a file that otherwise has some. An editor has mixed two encodings. */
export function findStrayByte(bytes: Uint8Array): number | undefined {
  const counts = utf16Order(bytes) ? [] : splitLines(bytes).map(countCharacters);
  const index = counts.findIndex(({ stray }) => stray > 0);
  return index >= 0 && counts.some(({ wide, stray }) => wide > 0 && wide >= stray) ? index + 1 : undefined;
}

/** Each line as a string of bytes. */
function splitLines(bytes: Uint8Array): string[] {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return text.split(/(?<=\n)/);
}

function countCharacters(line: string): { wide: number; stray: number } {
  const found = line.match(NOT_ASCII) ?? [];
  const wide = found.filter((it) => it.length > 1).length;
  return { wide, stray: found.length - wide };
}

/** A line that is mostly UTF-8 keeps that, and only its stray bytes are read as Latin-1. */
function decodeLine(line: string): string {
  const { wide, stray } = countCharacters(line);
  return line.replace(
    NOT_ASCII,
    (found) =>
      new TextDecoder(found.length > 1 && wide >= stray ? "utf-8" : "windows-1252")
        .decode(Uint8Array.from(found, (byte) => byte.charCodeAt(0))),
  );
}

/** Reads a file that a person wrote. */
export function readText(file: string): string {
  try {
    return decodeText(Deno.readFileSync(file));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) throw new RsError("not-found", `${file} does not exist`, {}, error);
    throw toRsError(error, `read ${file}`);
  }
}

/** Whether bytes are UTF-16, and of which kind. Without a BOM, the zero half of a first ASCII character tells. */
export function utf16Order([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (first === 0xff && second === 0xfe || first > 0 && second === 0) return "utf-16le";
  if (first === 0xfe && second === 0xff || first === 0 && second > 0) return "utf-16be";
}

/** The first few of some names, for a message. */
export function listSome(names: string[]): string {
  return names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");
}
