import { RsError, toRsError } from "./error.ts";

/** Decodes text as people save it: UTF-8, UTF-16 or else Windows Latin-1, with or without a BOM, any line ending. */
export function decodeText(bytes: Uint8Array): string {
  const wide = utf16Order(bytes);
  let text: string;
  try {
    text = new TextDecoder(wide ?? "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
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
